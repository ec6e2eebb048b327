"""Saving a figure atomically and reproducibly, at its own size and dpi."""

import copy
import io
import re
from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.figure import Figure

from percmetric._errors import PercmetricError
from percmetric._files import StrPath, check_writable, writing

FORMATS = ("png", "svg", "pdf")
#: Without dates, the same plot gives the same bytes. 3 is the last of zlib's quick levels.
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def check_figure_path(path: StrPath) -> str:
    """The format that `path` names, if a figure can be written there."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise PercmetricError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    check_writable(path)
    return kind


def _with_fixed_ids(svg: bytes) -> bytes:
    """Replace the random ids that matplotlib puts in an SVG file with sequential ones."""
    ids = dict.fromkeys(re.findall(rb' id="([A-Za-z]\w*[0-9a-f]{10})"', svg))
    fixed = {old: b"id%d" % at for at, old in enumerate(ids)}
    return re.sub(rb'(?<=["#])\w{11,}(?=[")])', lambda found: fixed.get(found[0], found[0]), svg)


def write_figure(figure: Figure, target: Path | IO[bytes], kind: str) -> None:
    box = figure.bbox_inches.frozen() if matplotlib.rcParams["savefig.bbox"] == "tight" else None
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format=kind, dpi=figure.dpi, bbox_inches=box, **copy.deepcopy(_OPTIONS[kind])
    )
    content = _with_fixed_ids(buffer.getvalue()) if kind == "svg" else buffer.getvalue()
    (target.write_bytes if isinstance(target, Path) else target.write)(content)


def save_figure(figure: Figure, path: StrPath) -> None:
    kind = check_figure_path(path)
    with writing(path) as scratch:
        write_figure(figure, scratch, kind)
