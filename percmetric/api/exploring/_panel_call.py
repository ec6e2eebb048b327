"""A finding's panel: how it is drawn, and the line of code that draws it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import noting
from percmetric.findings import Finding, Variable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROLES = ("x", "y", "hue")
#: Classes whose names take more letters than this in all, each as long as the longest, go up.
_LETTERS_ACROSS = 42
#: These kinds may show only on the scales on which they were found.
_AS_FOUND = ("curve", "clusters", "outlier", "pattern")
_TRENDS = {"curve": "smooth", "reversal": "linear"}


def _literal(value: Any) -> str:
    """Write a value as Python that needs no import. A name such as a date becomes text."""
    value = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
    return repr(value if _is_plain(value) else str(value))


def _is_plain(name: Any) -> bool:
    is_number = isinstance(name, int | float | np.integer | np.floating)
    return isinstance(name, str) or (is_number and bool(np.isfinite(float(name))))


def _limits(variable: Variable) -> tuple[Any, Any]:
    """The range of a column without its codes."""
    low, high = float(np.nanmin(variable.values)), float(np.nanmax(variable.values))
    if variable.numbers.column.is_date:
        return str(np.datetime64(int(low // 1), "D")), str(np.datetime64(int(high // 1) + 1, "D"))
    return low, high


class PanelCall(NamedTuple):
    """A finding, with the keywords of `scatterplot` for it and the rows that it highlights."""

    found: Finding
    #: The variable in each of the roles x, y and hue.
    variables: dict[str, Variable]
    keywords: dict[str, Any]
    #: Positions in the whole table.
    rows: tuple[int, ...]

    @classmethod
    def of(cls, found: Finding, positions: NDArray[np.intp], target: Variable | None) -> PanelCall:
        """`positions` are those of the explored rows in the table."""
        x, y, names = found.x, found.y, found.centres.names if found.centres else []
        if y is not target and max(map(len, names), default=0) * len(names) > _LETTERS_ACROSS:
            x, y = y, x
        variables = {"x": x, "y": y} | ({} if found.hue is None else {"hue": found.hue})
        keywords: dict[str, Any] = {role: each.name for role, each in variables.items()}
        for letter, each in (("x", x), ("y", y)):
            if each.gaps and not found.shares:
                keywords[f"{letter}lim"] = _limits(each)
            is_as_found = each.is_measure and found.kind in _AS_FOUND
            if is_as_found and each.viewed and each.viewed.view.scale != "linear":
                keywords[f"{letter}scale"] = each.viewed.view.scale
        if found.kind in _TRENDS and not found.centres:
            keywords["trend"] = _TRENDS[found.kind]
        return cls(found, variables, keywords, tuple(positions[list(found.rows)].tolist()))

    @property
    def columns(self) -> list[Hashable]:
        return [each.name for each in self.variables.values()]

    def _frame(self, places: dict[Hashable, int], renamed: bool) -> str:
        """Write the frame that the code draws from. `places` are the columns' positions in it."""
        frame, own = "df", [name for name in self.columns if name in places]
        if renamed or not all(map(_is_plain, self.columns)):
            names = ", ".join(map(_literal, own))
            frame += f".iloc[:, {[places[name] for name in own]}].set_axis([{names}], axis=1)"
        for each in self.variables.values():
            name = _literal(each.name)
            if "trend" in self.keywords and each.gaps:  # Limits would leave the codes in the fit.
                frame += f".replace({{{name}: {list(each.gaps)}}}, float('nan'))"
            is_numbered = each.viewed is None and any(c[:1].isdigit() for c in each.classes)
            if is_numbered and each.name in places:
                frame += f".astype({{{name}: 'string'}}).astype({{{name}: 'category'}})"
        return frame

    def code(self, places: dict[Hashable, int], renamed: bool) -> str:
        """Write the line of Python. `renamed` says that the table repeats some of its names."""
        frame, (x, y, *_) = self._frame(places, renamed), map(_literal, self.columns)
        if self.found.kind == "shares":
            return f"pm.explore({frame}, target={y}, columns=[{x}], top=1).plot()"
        if self.found.kind == "missing":
            return f"pm.explore({frame}, columns=[{x}, {y}]).plot()"
        words = [f"{k}={_literal(v) if k in ROLES else repr(v)}" for k, v in self.keywords.items()]
        if self.rows:
            flags = f"[row in {list(self.rows)} for row in range(len(df))]"
            words += ["task='outliers'", f"outliers={flags}"]
        return f"pm.scatterplot({frame}, {', '.join(words)})"

    def draw(self, cells: dict[Hashable, pd.Series], ax: Axes) -> None:
        from percmetric.api.plotting import Request, draw_on
        from percmetric.figures import reports

        found, labels = self.found, {role: str(v.name) for role, v in self.variables.items()}
        if found.shares:
            reports.draw_shares(ax, found.shares, labels["x"], labels["y"])
            return
        along, centres = "x" if self.variables["x"] is found.x else "y", found.centres
        groups = np.append(centres.places, -1)[found.x.codes] if centres else found.x.codes
        # Without gaps and codes, so that neither limits nor a warning of them is needed.
        rows = (groups >= 0) & found.y.present
        keywords = {k: v for k, v in self.keywords.items() if not k.endswith("lim")}
        for role, each in self.variables.items():
            keywords[role] = cells[each.name].where(each.present)[rows].rename(labels[role])
        if self.rows:
            keywords |= {"task": "outliers", "outliers": keywords["x"].index.isin(self.rows)}
        names = centres.names if centres else [] if found.x.viewed else list(found.x.classes)
        if names:
            used, codes = np.unique(groups[rows], return_inverse=True)
            names, stand_ins = [names[at] for at in used], [f"class {at}" for at in used]
            keywords[along] = pd.Series(
                pd.Categorical.from_codes(codes, stand_ins), keywords[along].index
            )
            if found.x.levels > len(names):
                labels[along] += f" ({len(names)} of {found.x.levels} classes)"
        with noting([]):  # The report's notes have told of the table already.
            draw_on(Request(view="auto", **keywords), ax)
        if names:
            reports.name_classes(ax, along, names)
        if centres:
            points = np.asarray(ax.collections[0].get_offsets())
            reports.draw_centres(ax, points, groups[rows], centres.what, along)
        reports.wrap_axis_names(ax, labels["x"], labels["y"])
