"""What `explore` found, as a table, a figure and a page."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric._files import StrPath, check_writable, writing
from percmetric._parallel import Progress
from percmetric.figures import counted, shown
from percmetric.findings import Finding, in_words
from percmetric.points import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from percmetric.figures.reports import Report

NOTHING = "Nothing in this table stands out from what chance would give."
_COLUMNS = ["kind", "x", "y", "hue", "score", "p", "n", "text"]
_ROLES = ("x", "y", "hue")
#: Classes whose names take more letters than this in all, each as long as the longest, go up.
_LETTERS_ACROSS = 42
#: These kinds may show only on the scales on which they were found.
_AS_FOUND = ("curve", "clusters", "outlier", "pattern")
_TRENDS = {"curve": "smooth", "reversal": "linear"}
#: More names than this on an axis need small type.
_ROOMY_NAMES = 16


def _literal(value: Any) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)


class PanelCall(NamedTuple):
    """A call of `scatterplot`, with the positions of the rows that it highlights."""

    keywords: dict[str, Any]
    rows: tuple[int, ...]

    @classmethod
    def of(cls, found: Finding, positions: NDArray[np.intp]) -> PanelCall:
        """`positions` are those of the explored rows in the table."""
        x, y = found.x, found.y
        if found.kind == "groups" and max(map(len, x.classes)) * x.levels > _LETTERS_ACROSS:
            x, y = y, x
        keywords: dict[str, Any] = {"x": x.name, "y": y.name}
        keywords |= {} if found.hue is None else {"hue": found.hue.name}
        for letter, each in (("x", x), ("y", y)):
            if each.gaps:
                low, high = np.nanmin(each.values), np.nanmax(each.values)
                keywords[f"{letter}lim"] = float(low), float(high)
            is_as_found = each.is_measure and found.kind in _AS_FOUND
            if is_as_found and each.viewed and each.viewed.view.scale != "linear":
                keywords[f"{letter}scale"] = each.viewed.view.scale
        keywords |= {"trend": _TRENDS[found.kind]} if found.kind in _TRENDS else {}
        return cls(keywords, tuple(positions[list(found.rows)].tolist()))

    @property
    def columns(self) -> list[Hashable]:
        return [self.keywords[role] for role in _ROLES if role in self.keywords]

    @property
    def code(self) -> str:
        words = [f"{name}={_literal(value)}" for name, value in self.keywords.items()]
        if self.rows:
            flags = f"[row in {list(self.rows)} for row in range(len(df))]"
            words += ["task='outliers'", f"outliers={flags}"]
        return f"pm.scatterplot(df, {', '.join(words)})"

    def draw(self, cells: dict[Hashable, pd.Series], ax: Axes) -> None:
        from percmetric.api.plotting import Request, draw_on

        keywords = dict(self.keywords)
        # Complete rows, since a report has no use for a warning of each panel's gaps.
        axes = (cells[keywords[role]] for role in _ROLES[:2])
        rows = np.all([c.notna() & ~c.astype(object).isin([np.inf, -np.inf]) for c in axes], axis=0)
        for role in keywords.keys() & _ROLES:
            keywords[role] = cells[name := keywords[role]][rows].rename(str(name))
        if self.rows:
            keywords |= {"task": "outliers", "outliers": keywords["x"].index.isin(self.rows)}
        draw_on(Request(view="auto", **keywords), ax)
        if len(ax.get_yticks()) > _ROOMY_NAMES:
            ax.tick_params("y", labelsize="x-small")


def check_report_path(path: StrPath) -> None:
    from percmetric.figures import FORMATS

    if Path(path).suffix.lower()[1:] not in ("html", "htm", *FORMATS):
        raise PercmetricError(f"{path}: a report's name must end in .html, .png, .svg or .pdf.")
    check_writable(path)


class Exploration:
    """The result of `explore`. In a notebook it shows itself.

    Attributes
    ----------
    table
        A row for each finding, the most worth a look first: its ``kind``; the plot's ``x``, ``y``
        and ``hue``; its ``score`` from 0 to 1; ``p``, which allows for all that was looked at;
        the rows ``n``; and ``text``, a sentence.
    code
        For each finding, the line of Python that draws it from a frame ``df``.
    twins
        Lists of columns that say the same thing. The first of each stands for the rest.
    notes
        What was skipped, sampled, or taken for a missing value.

    Examples
    --------
    >>> import percmetric as pm
    >>> found = pm.explore(pm.load_example("diamonds"), top=3)
    >>> found.twins
    [['carat', 'x', 'y', 'z']]
    >>> figure = found.plot()
    """

    def __init__(
        self,
        findings: list[Finding],
        calls: list[PanelCall],
        cells: dict[Hashable, pd.Series],
        *,
        twins: list[list[Hashable]],
        notes: list[str],
        title: str,
        shape: tuple[int, int],
    ) -> None:
        self.twins, self.notes, self.code = twins, notes, [call.code for call in calls]
        self._calls, self._cells, self._title, self._shape = calls, cells, title, shape
        self._repeats = [
            [
                *dict.fromkeys(
                    r.text if r.rows else f"{r.y.name} by {r.x.name}" for r in each.repeats
                )
            ]
            for each in findings
        ]
        rows = [
            (
                each.kind,
                *map(call.keywords.get, _ROLES),
                each.score,
                each.p,
                each.n,
                f"{each.text}.",
            )
            for each, call in zip(findings, calls, strict=True)
        ]
        # Objects, so that names such as 1 and 2.5 stay what they were.
        kinds = {"kind": str, "score": float, "p": float, "n": int, "text": str}
        self._table = pd.DataFrame(rows, columns=_COLUMNS, dtype=object).astype(kinds)
        self.table = self._table.copy()

    def __len__(self) -> int:
        return len(self._calls)

    def _twin_sentences(self) -> list[str]:
        return [
            f"{in_words([shown(str(name)) for name in names])} say the same thing; "
            f"{shown(str(names[0]))} stands for {'both' if len(names) == 2 else 'them all'}."
            for names in self.twins
        ]

    @cached_property
    def _report(self) -> Report:
        from percmetric.figures.reports import Card, Report

        rows = zip(self._table.kind, self._table.text, self._calls, self._repeats, strict=True)
        cards = [
            Card(kind, text, call.code, listed(repeats), partial(call.draw, self._cells))
            for kind, text, call, repeats in rows
        ]
        size = f"{counted(self._shape[0], 'row')} and {counted(self._shape[1], 'column')}"
        summary = f"{counted(len(self), 'finding')} in {size}." if cards else NOTHING
        title = f"Worth a look in {self._title}" if self._title else "Worth a look"
        return Report(title, summary, self._twin_sentences(), self.notes, cards)

    def plot(self) -> Figure:
        """The findings with their sentences, in a new pyplot figure."""
        from percmetric.figures import new_figure

        return self._report.draw(new_figure())

    def save(self, path: StrPath, *, progress: Progress | None = None) -> None:
        """Write a .png, .svg or .pdf figure; or a .html page that loads nothing.

        `progress` is called with the plots drawn and the plots in all.
        """
        from matplotlib.figure import Figure

        from percmetric.figures import save_figure

        check_report_path(path)
        if Path(path).suffix.lower().startswith(".htm"):
            page = self._report.page(progress)
            with writing(path) as scratch:
                scratch.write_text(page, encoding="ascii", errors="xmlcharrefreplace")
        else:
            save_figure(self._report.draw(Figure(), progress), path)

    def _repr_html_(self) -> str:
        return self._report.fragment()

    def __repr__(self) -> str:
        rows = enumerate(zip(self._table.kind, self._table.text, strict=True), 1)
        lines = [f"{at:2}. {kind}: {text}" for at, (kind, text) in rows] or [NOTHING]
        return "\n".join(shown(line, 1000) for line in lines + self._twin_sentences())


def report_of(found: Exploration) -> tuple[Report, list[PanelCall]]:
    """The cards, and the call that draws each."""
    return found._report, found._calls
