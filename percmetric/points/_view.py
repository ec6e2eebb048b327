"""A view: what decides where on the plot a column's values go."""

from dataclasses import dataclass
from typing import Any

from percmetric._errors import check_choice
from percmetric.points._scales import SCALES

Limits = tuple[Any, Any] | None


@dataclass(frozen=True)
class View:
    """Each axis's scale and limits, and jitter. Limits are checked against their columns."""

    xscale: str = "linear"
    yscale: str = "linear"
    xlim: Limits = None
    ylim: Limits = None
    jitter: bool = False

    def __post_init__(self) -> None:
        check_choice("xscale", self.xscale, SCALES)
        check_choice("yscale", self.yscale, SCALES)
        object.__setattr__(self, "jitter", bool(self.jitter))


#: Linear axes from the least value to the greatest.
PLAIN = View()
