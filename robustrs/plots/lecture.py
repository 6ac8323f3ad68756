"""Take a run to a lecture: one web page that needs no kernel or network, or a GIF."""

import base64
import io
import json
import os
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np
from PIL import Image

from robustrs.plots import view_of
from robustrs.runs.archive import replacing


def _positions(run: Any, steps: Iterable[int] | None, most: int) -> list[int]:
    if steps is None:
        return np.unique(np.linspace(0, len(run.steps), most).round().astype(int)).tolist()
    if not (positions := list(steps)):
        raise ValueError("There are no steps to export. Give some, such as range(50).")
    return positions


def _paletted(png: bytes) -> Image.Image:
    return Image.open(io.BytesIO(png)).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)


def beside(*pictures: bytes) -> bytes:
    """Return PNGs side by side, as one."""
    images = [Image.open(io.BytesIO(png)) for png in pictures]
    width, height = images[0].width, max(image.height for image in images)
    sheet = Image.new("RGB", (width * len(images), height), "white")
    for k, image in enumerate(images):
        sheet.paste(image, (k * width, 0))
    sheet.save(joined := io.BytesIO(), "png")
    return joined.getvalue()


def write_html(
    run: Any, path: str | os.PathLike[str], steps: Iterable[int] | None, truth: bool
) -> None:
    with replacing(path) as file:
        view, frames = view_of(run), []
        for position in _positions(run, steps, 301):
            _paletted(view.frame(position, truth=truth)).save(small := io.BytesIO(), "png")
            frames.append([base64.b64encode(small.getvalue()).decode(), *view.caption])
        # With no "<" in it, no label can close the script that the data stand in.
        data = json.dumps(frames).replace("<", "\\u003c")
        page = (files(__package__) / "lecture.html").read_text("utf-8")
        file.write(page.replace("FRAMES", data).encode())


def write_gif(
    run: Any, path: str | os.PathLike[str], steps: Iterable[int] | None, truth: bool
) -> None:
    with replacing(path) as file:
        view = view_of(run)
        first, *rest = (
            _paletted(view.frame(k, truth=truth, captioned=True))
            for k in _positions(run, steps, 101)
        )
        first.save(file, "gif", save_all=True, append_images=rest, duration=600, loop=0)
