"""The colours of ink, classes and outliers, and how classes mix where they overlap."""

from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from percmetric.raster._scene import Binned, Scene

Colours = NDArray[np.float64]


def _rgb(*codes: str) -> Colours:
    return np.array([list(bytes.fromhex(code)) for code in codes]) / 255


#: Dark, so that ink has nearly the whole range of lightness to show density with.
INK = _rgb("002c8f")[0]
_OUTLIER, _OUTLIER_AMONG_CLASSES = _rgb("d9480f", "000000")
#: Okabe and Ito's colour-blind-safe set, less black and the yellow that vanishes on white.
_SAFE = _rgb("0072b2", "d55e00", "009e73", "e69f00", "cc79a7", "56b4e9")
#: Linear RGB as seen with full colour vision, deuteranopia and protanopia (Machado's model).
_VISIONS = np.array(
    [
        np.eye(3),
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    ]
)
#: Most readers see every colour, so a gap has to be wider for them to count the same.
_VISION_WEIGHTS = np.array([[0.4], [1], [1]])
_GAMMA = 2.2
#: Further colours are neither near white nor near black nor grey: CIELAB lightness, least chroma.
_LIGHTNESS, _CHROMA = (25, 72), (25, 70)
_OVERLAP_CELLS = 32
#: Raising class weights to this power lets the leading class show, where a plain mean is muddy.
MIX_POWER = 3


def _lab(colours: Colours) -> Colours:
    from skimage.color import rgb2lab

    return rgb2lab(colours)


def _as_seen(colours: Colours) -> Colours:
    """CIELAB under each kind of vision: (vision, colour, 3)."""
    return _lab((colours**_GAMMA @ _VISIONS.transpose(0, 2, 1)).clip(0, 1) ** (1 / _GAMMA))


@lru_cache
def palette(count: int) -> Colours:
    """`count` colours. Past the safe six, each is the farthest from the rest in any vision."""
    chosen = _SAFE[:count]
    if count <= len(_SAFE):
        return chosen
    cube = np.array(list(product(np.linspace(0, 1, 12), repeat=3)))
    lab = _lab(cube)
    lightness, chroma = lab[:, 0], np.hypot(lab[:, 1], lab[:, 2])
    cube = cube[(lightness == lightness.clip(*_LIGHTNESS)) & (chroma == chroma.clip(*_CHROMA))]
    seen = _as_seen(cube)
    while len(chosen) < count:
        gaps = np.linalg.norm(seen[:, :, None] - _as_seen(chosen)[:, None], axis=-1)
        chosen = np.vstack(
            [chosen, cube[(gaps.min(axis=2) * _VISION_WEIGHTS).min(axis=0).argmax()]]
        )
    return chosen


def _overlaps(scene: Scene) -> NDArray[np.float64]:
    """For each pair of classes, the share of their distributions that they have in common."""
    points, cells = scene.points, _OVERLAP_CELLS
    assert points.labels is not None
    flat = points.labels * cells**2 + points.cells(cells)
    counts = np.bincount(flat, minlength=len(points.classes) * cells**2).reshape(-1, cells**2)
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    overlaps = np.minimum(shares[:, None], shares).sum(axis=-1)
    # Classes that are apart still count a little, or their colours would be left to chance.
    return (overlaps + 1e-3) * (1 - np.eye(len(shares)))


def _assigned(scene: Scene) -> Colours:
    count = len(scene.points.classes)
    if count < 2:
        return INK[None]
    colours, overlaps = palette(count), _overlaps(scene)
    lab = _lab(colours)
    gaps = np.linalg.norm(lab[:, None] - lab, axis=-1)
    classes = list(divmod(int(overlaps.argmax()), count))
    taken = list(divmod(int(gaps.argmax()), count))
    while len(classes) < count:
        waiting = [label for label in range(count) if label not in classes]
        label = max(waiting, key=lambda each: overlaps[each, classes].max())
        free = [colour for colour in range(count) if colour not in taken]
        confusion = (overlaps[label, classes] / gaps[np.ix_(free, taken)] ** 2).sum(axis=1)
        classes.append(label)
        taken.append(free[confusion.argmin()])
    return colours[np.array(taken)[np.argsort(classes)]]


def class_colours(scene: Scene) -> Colours:
    """Each class's colour; the classes that overlap most are farthest apart in CIELAB."""
    return scene.whole.once(_assigned)


def outlier_colour(scene: Scene) -> Colours:
    return _OUTLIER if len(scene.points.classes) < 2 else _OUTLIER_AMONG_CLASSES


def class_sizes(binned: Binned) -> NDArray[np.int64]:
    return binned.counts.sum(axis=(1, 2), dtype=np.int64)
