"""From a path or an upload to bytes, and from bytes to text."""

import codecs
import io
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from robustrs.checks import fits_in_memory

Bytes = bytes | bytearray | memoryview

MOST_BYTES, LONGEST_LINE = 200_000_000, 20_000_000
PIECE = 2**18  # characters that are decoded at a time
MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "mac_roman",
    "cp850",
    "cp1253",
    "cp1254",
    "cp932",
    "gbk",
    "cp949",
    "big5",
]


def check_size(size: int, limit: int = MOST_BYTES) -> None:
    if size > limit:
        raise ValueError(
            f"The file holds {size / 1e6:,.0f} MB or more, and the limit is {limit / 1e6:,.0f} MB. "
            "Save the one column that you need, or load it with pandas and pass that."
        )


def uploaded(source: object) -> list[tuple[str, Bytes]] | None:
    """Return the names and contents in an upload, its value or one of its files; else ``None``.

    The value is a tuple of files. In ipywidgets 7 it is a dictionary, and names are in "metadata".
    """
    files: Any = getattr(source, "value", source)
    if isinstance(files, Mapping):
        files = (files,) if _is_file(files) else tuple(files.values())
    if not isinstance(files, tuple) or not all(map(_is_file, files)):
        return None
    return [(file.get("metadata", file).get("name", ""), file["content"]) for file in files]


def _is_file(file: object) -> bool:
    return isinstance(file, Mapping) and isinstance(file.get("content"), Bytes)


def content(source: object) -> bytes:
    """Return the bytes of a path, an open file, or an ipywidgets upload."""
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.exists() or path.is_dir():
            raise FileNotFoundError(
                f"There is no file {path} (looking from {Path.cwd()}). Check the path."
            )
        check_size(size := path.stat().st_size)
        fits_in_memory(3 * size / 8, f"Reading {path.name}", "Save the one column that you need.")
        with path.open("rb") as file:
            return file.read() if size else content(file)  # a pipe tells no size
    if (files := uploaded(source)) is not None:
        if len(files) != 1:
            raise ValueError(f"The upload holds {len(files)} files. Choose exactly one.")
        _, source = files[0]
    elif hasattr(source, "read"):
        source = source.read(MOST_BYTES + 1)
        source = source.encode() if isinstance(source, str) else source
    if not isinstance(source, Bytes):
        raise TypeError(
            f"Give a path, an open file or an upload, not a {type(source).__name__}. Numbers "
            "need no reading."
        )
    check_size(len(source))
    return bytes(source)


def pieces(data: bytes, encoding: str | None, wanted: str | None) -> Iterator[str]:
    """Yield the text in pieces of whole lines. The ``wanted`` name helps to tell a code page."""
    marked = next((name for mark, name in MARKS.items() if data.startswith(mark)), None)
    start = data[:4000]
    if not marked and 4 * start.count(0) > len(start):  # every other byte of UTF-16 digits is zero
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    named = encoding or marked or ("utf-8" if _is_utf8(data) else None)
    try:
        how = (named, "strict") if named else (_code_page(data, wanted), "replace")
        file = io.TextIOWrapper(io.BytesIO(data), *how)
        while piece := file.read(PIECE):
            if len(rest := file.readline(LONGEST_LINE)) == LONGEST_LINE:
                raise ValueError("A line is over 20 MB long. Save the file with a number a line.")
            if "\0" in piece[:4000]:
                raise ValueError("This is not a text file or an xlsx workbook. Save it as one.")
            yield (piece + rest).replace("\ufeff", "").rstrip("\x1a")
    except (UnicodeError, LookupError) as error:
        raise ValueError(f"The file is not {named} ({error}). Name its encoding=.") from None


def _is_utf8(data: bytes) -> bool:
    parts = (data[k : k + PIECE] for k in range(0, len(data), PIECE))
    try:
        return all(codecs.iterdecode(parts, "utf-8"))
    except UnicodeDecodeError:
        return False


def _code_page(data: bytes, wanted: str | None) -> str:
    """Guess a legacy code page. Digits are the same in all, but not what stands between them."""
    from charset_normalizer import from_bytes

    top, pages = data[:100_000], CODE_PAGES
    if wanted and not wanted.isascii():
        name = wanted.strip().casefold()
        pages = [page for page in pages if name in top.decode(page, "replace").casefold()] or pages
    between = b"".join(re.findall(rb"(?<=\d)[\x80-\xff](?=\d{3})", data[:5_000_000]))
    pages = [p for p in pages if not between.decode(p, "replace").strip("\xa0’")] or pages
    sample = b"\n".join([line for line in top.splitlines() if not line.isascii()][:200])
    if pages != CODE_PAGES or len(sample) < 200:
        return pages[0]
    likely = [match.encoding for match in from_bytes(sample, cp_isolation=pages)]
    return "cp1252" if "cp1252" in likely or not likely else likely[0]
