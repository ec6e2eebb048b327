"""`score_image`, the ranking of a folder of pictures, and what the network sees of each."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from percmetric._errors import PercmetricError, warn
from percmetric._files import StrPath, check_writable, writing
from percmetric._parallel import Progress
from percmetric.images import pictures_in
from percmetric.points import listed

#: What the network sees is enlarged to this many pixels a side, so that it can be looked at.
_SHOWN_SIDE = 512


def _check_seen(seen: StrPath, image: Any) -> Path:
    path = check_writable(seen)
    if path.suffix.lower() != ".png":
        raise PercmetricError(f"{seen}: what the network sees is written as a .png.")
    given = Path(image).expanduser() if isinstance(image, str | Path) else None
    if given and given.exists() and path.exists() and path.samefile(given):
        raise PercmetricError(f"{seen}: this is a picture to score, which would be overwritten.")
    return path


def score_image(
    image: Any,
    *,
    model: StrPath | None = None,
    clean: bool | None = None,
    seen: StrPath | None = None,
) -> float:
    """How strong the relation looks in a picture of a scatterplot, from 0 (none) to 1 (perfect).

    Parameters
    ----------
    image
        A PNG's or JPEG's path, a Pillow image or an array of pixels, in any colours and size.
    model
        The path of an image-branch checkpoint, or ``"pattern"``, in place of the image network.
    clean
        Whether axes, ticks, titles, grid lines and the background are taken out first. None is as
        the network learned, which is True unless it was trained otherwise.
    seen
        A PNG to write, of what the network sees of the picture.

    Returns
    -------
    float
        From 0 to 1; higher is stronger.

    Raises
    ------
    PercmetricError
        If the picture is unreadable or blank, or the checkpoint cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> ink = pm.render(x=range(50), y=range(50), design=pm.Design(9, 1.0))
    >>> pm.score_image(1 - ink) > 0.5
    True
    """
    from percmetric.nn import load_scorer

    scorer = load_scorer("image", model)
    path = None if seen is None else _check_seen(seen, image)
    ink = scorer.ink_of(image, clean)
    if path is not None:
        shown = Image.fromarray(scorer.sight(ink))
        with writing(path) as scratch:
            shown.resize((_SHOWN_SIDE,) * 2, Image.Resampling.NEAREST).save(scratch)
    return float(scorer.score_ink([ink])[0])


def _seen_files(seen: StrPath, pictures: Sequence[Path]) -> list[Path]:
    """A PNG in the folder `seen` for each picture. a.jpg gives a.jpg.png, since a.png may exist."""
    folder = Path(seen).expanduser()
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise PercmetricError(f"{seen}: cannot make this folder: {error.strerror}.") from error
    if folder.samefile(pictures[0].parent):
        raise PercmetricError(f"{seen}: this is the pictures' own folder. Choose another.")
    return [folder / (p.name if p.suffix == ".png" else f"{p.name}.png") for p in pictures]


def rank_pictures(
    folder: StrPath,
    *,
    model: StrPath | None = None,
    clean: bool | None = None,
    seen: StrPath | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """``picture`` and ``score`` for a folder's pictures, or for one picture; the best comes first.

    What the network sees of each goes into the folder `seen`. A picture that cannot be read is
    skipped with a warning.
    """
    from percmetric.nn import load_scorer

    load_scorer("image", model)  # Fail now, or a bad checkpoint would be blamed on each picture.
    if not (pictures := pictures_in(folder)):
        raise PercmetricError(f"{folder}: there is no picture here.")
    files = [None] * len(pictures) if seen is None else _seen_files(seen, pictures)
    for each in filter(None, files):
        check_writable(each)
    scores, problems = {}, []
    for done, (picture, file) in enumerate(zip(pictures, files, strict=True), 1):
        try:
            scores[picture.name] = score_image(picture, model=model, clean=clean, seen=file)
        except PercmetricError as error:
            problems.append(str(error).rstrip("."))
        if progress:
            progress(done, len(pictures))
    if not scores:
        raise PercmetricError(f"{listed(problems)}.")
    if problems:
        warn(f"Skipped {len(problems):,} of {len(pictures):,} pictures. {listed(problems)}.")
    frame = pd.DataFrame({"picture": list(scores), "score": list(scores.values())})
    return frame.sort_values("score", ascending=False, kind="stable", ignore_index=True)
