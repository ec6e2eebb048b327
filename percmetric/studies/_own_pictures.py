"""Find the user's own pictures for a study, and report their problems before it starts."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from PIL import Image

from percmetric._errors import PercmetricError, warn
from percmetric._parallel import Progress
from percmetric.images import picture_to_ink, pictures_in, read_picture
from percmetric.studies._stimuli import OwnPicture

_VECTOR_SUFFIXES = (".svg", ".svgz", ".pdf", ".eps", ".ps", ".emf")
_MAX_NAMED = 20


def _listed(lines: Sequence[object]) -> str:
    more = [f"and {len(lines) - _MAX_NAMED:,} more"] * (len(lines) > _MAX_NAMED)
    return "".join(f"\n  {line}" for line in [*lines[:_MAX_NAMED], *more])


def pictures_at(place: Path) -> list[Path]:
    """List the pictures that a path names, and tell of whatever is left out."""
    found = pictures_in(place)
    inside = sorted(place.glob("[!.]*")) if place.is_dir() else [place]
    others = sorted(set(inside) - set(found))
    if found and others:
        warn(f"Only pictures such as PNG and JPEG files are shown. Left out:{_listed(others)}")
    elif others and all(each.suffix.lower() in _VECTOR_SUFFIXES for each in others):
        raise PercmetricError(f"A study cannot show these. Save them as PNG:{_listed(others)}")
    return found


def checked_pictures(paths: Sequence[Path], progress: Progress | None) -> Iterator[OwnPicture]:
    """Open each picture as training will, and give all one scale and each a name of its own."""
    problems, sides, scale = [], [], 1.0
    for done, path in enumerate(paths, 1):
        try:
            picture_to_ink(path)
            with Image.open(path) as image:
                sides.append(max(image.size))
            scale = min(scale, max(read_picture(path)[0].shape[:2]) / sides[-1])
        except PercmetricError as error:
            problems.append(error)
        if progress:
            progress(done, len(paths))
    if problems:
        raise PercmetricError(f"Replace or remove these pictures first:{_listed(problems)}")
    if max(sides) > 2 * min(sides):
        warn(
            f"The pictures are {min(sides):,} to {max(sides):,} pixels long. "
            "All are shown at one scale, so some will look small."
        )
    counts = Counter(path.name.casefold() for path in paths)
    whole = [path.parent.resolve() / path.name for path in paths]
    alike = [path for path in whole if counts[path.name.casefold()] > 1]
    root = os.path.commonpath(alike) if len({path.anchor for path in alike}) == 1 else None
    for path, side in zip(whole, sides, strict=True):
        name = path.name
        if counts[name.casefold()] > 1:
            name = (path.relative_to(root) if root else path).as_posix()
        yield OwnPicture(path, name, max(1, round(side * scale)))
