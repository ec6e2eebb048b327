"""Writing a figure: at its own pixels, whole or not at all."""

from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.figure import Figure

from percmetric._errors import PercmetricError
from percmetric._files import StrPath, check_writable, writing

FORMATS = ("png", "svg", "pdf")
#: Without dates and salts, the same plot gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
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


def write_figure(figure: Figure, target: Path | IO[bytes], kind: str) -> None:
    with matplotlib.rc_context({"savefig.bbox": "standard", "svg.hashsalt": "percmetric"}):
        figure.savefig(target, format=kind, dpi=figure.dpi, metadata=_METADATA[kind])


def save_figure(figure: Figure, path: StrPath) -> None:
    kind = check_figure_path(path)
    with writing(path) as scratch:
        write_figure(figure, scratch, kind)
