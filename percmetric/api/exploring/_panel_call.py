"""A finding's panel: how it is drawn, and the line of code that draws it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import noting
from percmetric.findings import POOLED, Finding, Variable
from percmetric.points import MAX_CLASSES, to_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Cells = dict[Hashable, pd.Series]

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


def _as_limit(variable: Variable, value: float) -> float | str:
    """A value of a column as `scatterplot` takes it."""
    if not variable.numbers.column.is_date:
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    moment = str(np.datetime64(round(value * 86_400_000), "ms")).removesuffix(".000")
    has_zone = variable.numbers.column.exact.timezone is not None
    return f"{moment}Z" if has_zone else moment.removesuffix("T00:00:00")


def without_codes(cells: pd.Series, codes: Sequence[float]) -> pd.Series:
    """The column with gaps in place of the values that stand for them."""
    return cells.mask(np.isin(to_values(cells).floats(), codes)) if codes else cells


def call_without_codes(
    name: Hashable, cells: pd.Series, codes: Sequence[float], as_text: bool = False
) -> str:
    """Write the method call that does so in a pandas frame, which may hold numbers `as_text`."""
    key, values = _literal(name), [int(code) for code in codes]
    if cells.dtype.kind in "iuf":
        return f".replace({{{key}: {[*values, *map(str, values * as_text)]}}}, float('nan'))"
    texts = sorted({*cells.astype(str)[without_codes(cells, codes).isna() & cells.notna()]})
    masked = f"lambda t: t[{key}].mask(t[{key}].astype(str).isin({texts}))"
    return f".assign(**{{{str(name)!r}: {masked}}})"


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
        x, y, centres = found.x, found.y, found.centres
        names = centres.names if centres else []
        if y is not target and max(map(len, names), default=0) * len(names) > _LETTERS_ACROSS:
            x, y = y, x
        variables = {"x": x, "y": y} | ({} if found.hue is None else {"hue": found.hue})
        keywords: dict[str, Any] = {role: each.name for role, each in variables.items()}
        for letter, each in (("x", x), ("y", y)):
            if each is found.x and names:
                keywords[f"{letter}_order"] = names
            elif each.viewed is None or (found.shares and not each.is_measure):
                listed = found.shares.groups if found.shares and each is x else each.classes
                keywords[f"{letter}_order"] = [n for n in listed if n != POOLED][:MAX_CLASSES]
            elif found.kind in _AS_FOUND and each.is_measure and each.viewed.view.scale != "linear":
                keywords[f"{letter}scale"] = each.viewed.view.scale
        if centres is None and found.kind in _TRENDS:
            keywords["trend"] = _TRENDS[found.kind]
        elif centres and names:
            keywords["trend"] = centres.what
        elif centres and not x.origin:  # No float could say where such a column's ranges begin.
            keywords |= {"trend": centres.what, "bins": [_as_limit(x, at) for at in centres.starts]}
        return cls(found, variables, keywords, tuple(positions[list(found.rows)].tolist()))

    @property
    def columns(self) -> list[Hashable]:
        return [each.name for each in self.variables.values()]

    def _frame(self, data: Any, cells: Cells, places: dict[Hashable, int], renamed: bool) -> str:
        """Write the frame that the code draws from. `places` are the columns' positions in it."""
        frame, own = "df", [name for name in self.columns if name in places]
        if renamed or not all(map(_is_plain, self.columns)):
            names = ", ".join(map(_literal, own))
            frame += f".iloc[:, {[places[name] for name in own]}].set_axis([{names}], axis=1)"
        for each in self.variables.values():
            name = _literal(each.name)
            if each.gaps and each.name in places:
                is_text = isinstance(data, pd.DataFrame)
                is_text = is_text and data.dtypes.iloc[places[each.name]].kind == "O"
                frame += call_without_codes(each.name, cells[each.name], each.gaps, is_text)
            is_numbered = each.viewed is None and any(c[:1].isdigit() for c in each.classes)
            has_order = not self.found.shares and each is not self.found.hue
            if is_numbered and each.name in places and not has_order:
                frame += f".astype({{{name}: 'string'}}).astype({{{name}: 'category'}})"
        needs_pandas = frame != "df" and hasattr(data, "to_pandas")
        return frame.replace("df", "df.to_pandas()", 1) if needs_pandas else frame

    def code(self, data: Any, cells: Cells, places: dict[Hashable, int], renamed: bool) -> str:
        """Write the line of Python. `renamed` says that the `data` repeats some of its names."""
        frame, (x, y, *_) = self._frame(data, cells, places, renamed), map(_literal, self.columns)
        if self.found.kind == "shares":
            return f"pm.explore({frame}, target={y}, columns=[{x}], top=1).plot()"
        if self.found.kind == "missing":
            return f"pm.explore({frame}, columns=[{x}, {y}]).plot()"
        words = [f"{k}={_literal(v) if k in ROLES else repr(v)}" for k, v in self.keywords.items()]
        if self.rows:
            flags = f"[row in {list(self.rows)} for row in range(len(df))]"
            words += ["task='outliers'", f"outliers={flags}"]
        return f"pm.scatterplot({frame}, {', '.join(words)})"

    def draw(self, cells: Cells, ax: Axes) -> None:
        from percmetric.api.plotting import Request, draw_on
        from percmetric.figures import reports

        labels = {role: str(each.name) for role, each in self.variables.items()}
        if self.found.shares:
            reports.draw_shares(ax, self.found.shares, labels["x"], labels["y"])
            return
        keywords = self.keywords.copy()
        for role, each in self.variables.items():
            keywords[role] = without_codes(cells[each.name], each.gaps).rename(labels[role])
        if self.rows:
            keywords |= {"task": "outliers", "outliers": keywords["x"].index.isin(self.rows)}
        with noting([]):  # The report's notes have told of the table already.
            draw_on(Request(view="auto", **keywords), ax)
        reports.wrap_axis_names(ax, labels["x"], labels["y"])
