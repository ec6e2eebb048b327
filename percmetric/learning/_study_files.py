"""Find the study that an answer belongs to, whatever its folder is called by now."""

from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from percmetric._errors import PercmetricError
from percmetric._files import read_json

STUDY_VERSION = 1
#: The column of the answers that holds their study's identity.
STUDY_COLUMN = "percmetric_study"


def folder_of(answers: Path) -> Path:
    return answers.with_name(f"{answers.stem}-study")


def identity_of(folder: Path) -> str | None:
    """Return the identity of the study in a folder, or None if there is none to read."""
    try:
        return read_json(folder / "study.json", "study", STUDY_VERSION).get("id")
    except PercmetricError:
        return None


def planned_in(folder: Path, cell: str) -> bool:
    """Whether a study's trials name the folder of this path, as they do even after a renaming."""
    trials, parts = folder / "trials.csv", PureWindowsPath(cell).parts
    if len(parts) != 3 or not trials.is_file():
        return False
    with trials.open(encoding="utf-8", errors="replace") as file:
        file.readline()
        return file.readline().lstrip("\"'").startswith(f"{parts[0]}/{parts[1]}/")


def _folders(answers: Path, base: Path, named: Path) -> Iterator[Path]:
    yield from (folder_of(answers), named, base.parent)
    yield from (path.parent for path in sorted(base.glob("*/study.json")))


def study_file(answers: Path, base: Path, cell: str, study: str) -> Path | None:
    """Return the file that a cell names in its own study, or None if it is an ordinary path.

    Answers without an identity belong to the folder that is named after their file.
    """
    path = PureWindowsPath(cell)
    if path.parent.name != "plots":
        return None
    inside, own = Path("plots", path.name), folder_of(answers)
    if not study:
        return own / inside if planned_in(own, cell) else None
    for folder in _folders(answers, base, base / path.parent.parent.as_posix()):
        if (folder / inside).is_file() and identity_of(folder) == study:
            return folder / inside
    raise PercmetricError(
        f"no folder beside the answers holds {path.name} of their study, {study}. "
        f"Put that study's folder at {own}."
    )
