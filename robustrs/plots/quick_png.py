"""Encode a frame. Pillow tries several filters on every row, which takes three times as long."""

import struct
import zlib

import numpy as np

from robustrs.arrays import Array


def quick_png(rgba: Array) -> bytes:
    """Return pixels of shape ``(height, width, 4)`` and type ``uint8`` as a PNG file's bytes."""
    height, width, _ = rgba.shape
    rows = np.pad(rgba.reshape(height, -1), ((0, 0), (1, 0)))  # a leading 0 means "not filtered"
    packer = zlib.compressobj(level=1, memLevel=5)  # a small table is quicker, and packs as well
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8-bit RGBA
        b"IDAT" + packer.compress(rows.data) + packer.flush(),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
