"""What the renderer and the cost keep in a state dict: plain tensors, which every format holds."""

import json
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor

from percmetric._errors import PercmetricError
from percmetric.points import Points
from percmetric.raster import Grid


def packed(**settings: Any) -> Tensor:
    """Settings as the bytes of their JSON."""
    return torch.tensor(list(json.dumps(settings).encode()), dtype=torch.uint8)


def unpacked(stored: Tensor, *names: str) -> list[Any]:
    """The named settings of `packed`."""
    try:
        settings = json.loads(bytes(stored.to(torch.uint8).tolist()))
        return [settings[name] for name in names]
    except (ValueError, TypeError, KeyError) as error:
        raise PercmetricError(f"The state dict's settings are damaged: {error!r}.") from error


def group_tensors(points: Points) -> dict[str, Tensor]:
    """Each point's class (-1 if it is missing) and outlier flag; empty where there are none."""
    labels: ArrayLike = (
        [] if points.labels is None else np.where(points.lacks_hue(), -1, points.labels)
    )
    flags: ArrayLike = [] if points.outliers is None else points.outliers
    return {
        "labels": torch.tensor(labels, dtype=torch.int32),
        "outliers": torch.tensor(flags, dtype=torch.bool),
    }


def labels_of(codes: NDArray[np.integer], kind: str) -> NDArray[Any] | None:
    """Labels that sort as the codes do, and get the colours of that kind of hue."""
    if not len(codes):
        return None
    if kind == "ordered":
        return np.where(codes < 0, np.nan, codes)
    return np.array([*(f"{code:09}" for code in range(codes.max() + 1)), None], object)[codes]


def points_in(counts: Tensor, grid: Grid) -> tuple[Any, Any]:
    """Points and their classes that give these counts, which are all that release 0.1.0 stored."""
    whole = counts.cpu().double().round().long().numpy()
    labels, rows, columns = np.repeat(np.nonzero(whole), whole[whole != 0], axis=1)
    # The first and the last pixel hold the ends of the axes.
    xy = np.column_stack([columns, grid.height - 1 - rows]) - grid.margin
    return xy / max(grid.inner[1] - 1, 1), labels
