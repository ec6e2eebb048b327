"""Writing a figure: at its own pixels, whole or not at all."""

import io
import struct
import zlib
from itertools import starmap
from pathlib import Path
from typing import IO, Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from percmetric._errors import PercmetricError
from percmetric._files import StrPath, check_writable, writing

FORMATS = ("png", "svg", "pdf")
#: The last of zlib's quick levels.
_PNG_EFFORT = 3
_METRES_AN_INCH = 0.0254
#: Without dates and salts, the same plot gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def check_figure_path(path: StrPath) -> str:
    """The format that `path` names, if a figure can be written there."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise PercmetricError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    check_writable(path)
    return kind


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def _png(figure: Figure) -> bytes:
    """The figure as a PNG whose rows are not filtered. Pillow tries every filter on every row,
    which for a plot takes four times as long and gives no smaller a file."""
    figure.savefig(raw := io.BytesIO(), format="rgba", dpi=figure.dpi)
    width, height = figure.canvas.get_width_height(physical=True)
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with its filter, 0 for none
    rows[:, 1:] = np.frombuffer(raw.getbuffer(), np.uint8).reshape(height, -1)
    to_the_metre = round(figure.dpi / _METRES_AN_INCH)
    chunks = {
        b"IHDR": struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),  # 8 bits each of RGBA
        b"pHYs": struct.pack(">2IB", to_the_metre, to_the_metre, 1),
        b"IDAT": zlib.compress(rows.data, _PNG_EFFORT),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(starmap(_chunk, chunks.items()))


def write_figure(figure: Figure, target: Path | IO[bytes], kind: str) -> None:
    with matplotlib.rc_context({"savefig.bbox": "standard", "svg.hashsalt": "percmetric"}):
        if kind != "png":
            figure.savefig(target, format=kind, dpi=figure.dpi, metadata=_METADATA[kind])
        elif isinstance(target, Path):
            target.write_bytes(_png(figure))
        else:
            target.write(_png(figure))


def save_figure(figure: Figure, path: StrPath) -> None:
    kind = check_figure_path(path)
    with writing(path) as scratch:
        write_figure(figure, scratch, kind)
