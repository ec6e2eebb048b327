"""Read a user's picture of a scatterplot as ink, and find the main colours of its markers."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from percmetric._errors import PercmetricError
from percmetric.images._markers import Pixels, marker_ink
from percmetric.raster import MARGIN

#: The area of a square with the side of the widest design.
MAX_PIXELS = 64_000_000
MIN_SIDE = 16
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".bmp", ".gif", ".tif", ".tiff")
_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TIFF")
#: Pictures with a longer side are reduced first. The networks use a far lower resolution.
_WORKING_SIDE = 1600
#: Ink below this level is rounding noise.
_NOISE = 0.01
#: In a lossy format, ink below this level is a compression artefact.
_LOSSY_NOISE = 0.06

#: Each colour channel is quantized to this many levels.
_CHANNEL_LEVELS = 13
#: Hues closer than this, in radians, are one colour. Matplotlib's red and orange are 0.5 apart.
_SAME_HUE_RADIANS = 0.42
#: An ink whose channels span at most this much is grey.
_MAX_GREY_SPAN = 0.1
#: An ink must span this much to count as a colour. One that spans less may be washed out by lossy
#: compression, or be a blend of two colours.
_MIN_COLOUR_SPAN = 0.3
#: The minimum share of the ink for a colour, which is about that of a few highlighted points.
_MIN_COLOUR_SHARE = 0.003
#: The minimum share for grey. It is higher, because remains of legends and labels are grey too.
_MIN_GREY_SHARE = 0.1
#: A hue within this many radians of a colour may be compression noise around that colour.
_FRINGE_RADIANS = 1.1
#: Such a hue is ignored if it has less than this share of that colour's ink.
_FRINGE_SHARE = 0.08
_MAX_COLOURS = 12
_CENTRES = np.indices((_CHANNEL_LEVELS,) * 3).reshape(3, -1).T / (_CHANNEL_LEVELS - 1)


def _check_size(name: object, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise PercmetricError(
            f"{name}: {width:,} x {height:,} pixels are over the limit of {MAX_PIXELS:,}."
        )
    if min(width, height) < MIN_SIDE:
        raise PercmetricError(
            f"{name}: {width} x {height} pixels are too few; a side needs at least {MIN_SIDE}."
        )


def _open(path: Any) -> tuple[Image.Image, bool]:
    """Decode an image file. Return the image, and whether its format is lossy."""
    try:
        # Pillow warns of sizes that are refused here anyway, and of flaws in metadata.
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(Path(path).expanduser(), formats=_FORMATS) as image,
        ):
            _check_size(path, *image.size)
            return ImageOps.exif_transpose(image), image.format in ("JPEG", "MPO", "WEBP")
    except PercmetricError:
        raise
    except Image.DecompressionBombError as error:
        raise PercmetricError(f"{path}: over the limit of {MAX_PIXELS:,} pixels.") from error
    except UnidentifiedImageError as error:
        raise PercmetricError(f"{path}: not a PNG or JPEG image.") from error
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        cause = getattr(error, "strerror", None) or f"it is cut short or damaged ({error})"
        raise PercmetricError(f"{path}: cannot read it: {cause}.") from error


def _from_array(source: Any) -> Image.Image:
    try:
        array = np.asarray(source.detach().cpu() if hasattr(source, "detach") else source)
    except (TypeError, ValueError) as error:
        raise PercmetricError(f"The image is not an array of pixels: {error}.") from error
    if array.ndim == 3 and array.shape[0] <= 4 < array.shape[2]:
        array = array.transpose(1, 2, 0)
    if array.dtype.kind not in "buif" or array.ndim not in (2, 3) or array.shape[2:] > (4,):
        raise PercmetricError(
            "An image is a path, or an array of numbers (row, column) or (row, column, colour); "
            f"got {type(source).__name__} of shape {array.shape}."
        )
    _check_size("The image", array.shape[1], array.shape[0])
    if not array.size or not np.isfinite(array).all():
        raise PercmetricError("The image holds missing or infinite values.")
    low, high = float(array.min()), float(array.max())
    full = 1 if high <= 1 + 1e-6 else 255 if high <= 255 else 65535
    if low < -1e-6 or high > 65535 or (full > 255 and array.dtype.kind == "f"):
        raise PercmetricError(f"Pixels run from 0 to 1 or to 255, not from {low:g} to {high:g}.")
    levels = np.rint(array.astype(np.float32) * (255 / full)).astype(np.uint8)
    return Image.fromarray(levels[..., 0] if array.shape[2:] == (1,) else levels)


def _pixels(image: Image.Image) -> Pixels:
    """Convert an image to opaque RGB in [0, 1], reduced to at most the working size."""
    if image.mode.startswith(("I", "F")):
        image = _from_array(np.asarray(image))
    image = image.convert("RGBA")
    if (factor := -(-max(image.size) // _WORKING_SIDE)) > 1:
        image = image.reduce(factor)
    rgba = np.asarray(image, np.float32) / np.float32(255)
    colour, alpha = rgba[..., :3], rgba[..., 3:]
    if alpha.min() == 1:
        return colour
    # Put white behind transparent pixels, or black if the marks themselves are nearly white.
    pale = (colour.min(axis=-1, keepdims=True) * alpha).sum() > 0.8 * alpha.sum()
    behind = 0.0 if pale and alpha.mean() < 0.5 else 1.0
    return (colour * alpha + behind * (1 - alpha)).astype(np.float32)


def frame(ink: NDArray[np.float32]) -> NDArray[np.float32]:
    """Crop ink to its marks, and add the margin that a rendered design has."""
    marked = (ink > 0.08 * ink.max()).reshape(-1, *ink.shape[-2:]).any(axis=0)
    rows, columns = (np.flatnonzero(marked.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return ink
    cut = ink[..., rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    # The margin is measured from the markers' centres, so their radius takes up some of it.
    margins = [0] * (ink.ndim - 2) + [round(0.8 * MARGIN * side) for side in cut.shape[-2:]]
    return np.pad(cut, [(margin, margin) for margin in margins])


def _square(ink: Pixels) -> Pixels:
    """Pad ink to a square, so that resampling keeps its aspect ratio."""
    spare = [0] * (ink.ndim - 2) + [max(ink.shape[-2:]) - side for side in ink.shape[-2:]]
    return np.pad(ink, [(each // 2, each - each // 2) for each in spare])


def read_picture(source: Any) -> tuple[Pixels, float]:
    """Read a file, Pillow image or array. Return (row, column, RGB) pixels and a noise level."""
    lossy = False
    if isinstance(source, str | os.PathLike):
        image, lossy = _open(source)
    elif isinstance(source, Image.Image):
        _check_size("The image", *source.size)
        image, lossy = source, source.format == "JPEG"
    else:
        image = _from_array(source)
    return _pixels(image), _LOSSY_NOISE if lossy else _NOISE


def picture_to_ink(source: Any, *, colour: bool = False, clean: bool = True) -> Pixels:
    """Extract the markers' ink as (row, column), or with `colour` as (3, row, column).

    The background may have any colour. Axes, ticks, titles and grid lines are removed, and the
    result is cropped to the markers. Without `clean`, everything that is not white is ink.
    """
    pixels, noise = read_picture(source)
    inks = marker_ink(pixels, noise) if clean else 1 - pixels.transpose(2, 0, 1)
    if not inks.any():
        name = source if isinstance(source, str | os.PathLike) else "The image"
        raise PercmetricError(f"{name}: the plot is blank, no markers were found in it.")
    ink = inks if colour else inks.max(axis=0)
    return frame(ink) if clean else _square(ink)


def pictures_in(place: Any) -> list[Path]:
    """List the pictures directly in a folder, sorted by name, or the one that a path names."""
    if not isinstance(place, str | os.PathLike):
        return []
    path = Path(place).expanduser()
    if path.suffix.lower() in IMAGE_SUFFIXES and not path.is_dir():
        return [path]
    try:
        # Skip hidden files, such as the ._ copies that macOS adds to an archive.
        inside = [each for each in sorted(path.iterdir()) if each.name[0] != "."]
    except (OSError, ValueError):
        return []
    if any(each.suffix == ".parquet" for each in inside):  # such a folder is one table
        return []
    return [each for each in inside if each.suffix.lower() in IMAGE_SUFFIXES and each.is_file()]


def ink_shares(inks: NDArray[np.float32]) -> NDArray[np.float64]:
    """Return the share of a picture's (3, row, column) ink that has each quantized colour."""
    strength = inks.max(axis=0)
    # Skip the edges of markers and compression artefacts, whose colours are unreliable.
    solid = strength > max(0.25 * strength.max(), 0)
    steps = np.rint(inks[:, solid] / strength[solid] * (_CHANNEL_LEVELS - 1)).astype(np.intp)
    counts = np.bincount(
        np.ravel_multi_index(tuple(steps), (_CHANNEL_LEVELS,) * 3), minlength=_CHANNEL_LEVELS**3
    )
    return counts / max(1, counts.sum())


def main_inks(pictures: Iterable[NDArray[np.float64]]) -> tuple[tuple[float, ...], ...]:
    """Return the main colours in the `ink_shares` of some pictures, the most common first."""
    shares = sum(pictures, np.zeros(_CHANNEL_LEVELS**3))
    span, (red, green, blue) = np.ptp(_CENTRES, axis=1), _CENTRES.T
    hues = np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue)
    total, grey = shares.sum(), shares[span <= _MAX_GREY_SPAN].sum()
    found = [(grey, (1.0, 1.0, 1.0))] if grey > _MIN_GREY_SHARE * total else []
    shares[span < _MIN_COLOUR_SPAN] = 0
    fringes = np.zeros(len(shares))
    while shares.any():
        peak = shares.argmax()
        gaps = np.arccos(np.cos(hues - hues[peak]))
        if (share := shares[gaps < _SAME_HUE_RADIANS].sum()) >= max(
            _MIN_COLOUR_SHARE * total, fringes[peak]
        ):
            found.append((share, tuple(_CENTRES[peak].round(3).tolist())))
            fringes = np.maximum(fringes, _FRINGE_SHARE * share * (gaps < _FRINGE_RADIANS))
        shares[gaps < _SAME_HUE_RADIANS] = 0
    return tuple(ink for _, ink in sorted(found, reverse=True)[:_MAX_COLOURS])
