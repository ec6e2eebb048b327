"""What `train` returns."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd


@dataclass(frozen=True, eq=False)
class Training:
    """A finished run.

    Attributes
    ----------
    path, branch
        The checkpoint, and which branch it holds.
    log, curve
        The metrics log (CSV) and the loss curve (PNG) beside it.
    history
        The log as a DataFrame, a row for each epoch.
    best_epoch
        The epoch whose weights were kept.
    accuracy, low, high
        The share of held-out pairs ordered as judged, and its 95% interval; NaN without
        validation. Chance is 0.5. No pair helps to choose the epoch that it is scored at.
    raters
        How often a rater sides with the others' majority; NaN unless pairs have several votes.
    learned, verdict
        Whether the interval lies above chance, or None if no new plots were held out; and the same
        in words, with the likely cause of a failure.
    training_pairs, validation_pairs
        The pairs that the checkpoint learned from, and those that the accuracy is of.
    folds
        The folds of the cross-validation; 1 for one held-out share, and 0 for none.
    colour
        Whether the network sees colour.
    split
        What the sides do not share: ``"source"``, ``"plot"``, or ``""`` without validation.

    Examples
    --------
    >>> import pathlib, tempfile, percmetric as pm
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = (folder / "line.csv").write_text("x,y\\n1,1\\n2,2\\n3,3\\n4,4\\n")
    >>> _ = (folder / "noise.csv").write_text("x,y\\n1,2\\n2,4\\n3,1\\n4,3\\n")
    >>> _ = (folder / "pairs.csv").write_text("left,right,winner\\nline.csv,noise.csv,left\\n")
    >>> run = pm.train(folder / "pairs.csv", out=folder / "m.safetensors", epochs=1, validation=0)
    >>> run.branch, run.best_epoch, run.training_pairs
    ('image', 1, 1)
    """

    path: Path
    branch: str
    log: Path
    curve: Path
    history: pd.DataFrame = field(repr=False)
    best_epoch: int
    accuracy: float
    training_pairs: int
    validation_pairs: int
    split: str
    low: float = math.nan
    high: float = math.nan
    raters: float = math.nan
    learned: bool | None = None
    verdict: str = ""
    folds: int = 0
    colour: bool = False

    def __fspath__(self) -> str:
        return str(self.path)
