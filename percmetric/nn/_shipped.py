"""The networks that come with the package. Naming one must not load torch."""

from pathlib import Path

from percmetric._errors import check_choice
from percmetric._files import StrPath, bundled

#: Each one's name, and what a figure calls its score.
SHIPPED = {
    "image": "Apparent relation (image branch)",
    "vector": "Apparent relation (vector branch)",
    "pattern": "How much a pattern stands out",
}


def shipped(name: str) -> Path:
    return bundled("checkpoints") / f"{check_choice('network', name, SHIPPED)}.safetensors"


def checkpoint_of(model: StrPath) -> StrPath:
    """The file that `model` is or, where there is no such file, the shipped one that it names."""
    is_name = str(model) in SHIPPED and not Path(model).is_file()
    return shipped(str(model)) if is_name else model
