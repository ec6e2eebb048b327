"""What `explore` found, as a table, a figure and a page."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from percmetric._errors import PercmetricError
from percmetric._files import StrPath, check_writable, writing
from percmetric._parallel import Progress
from percmetric.api.exploring._panel_call import ROLES, PanelCall
from percmetric.figures import shown
from percmetric.findings import in_words
from percmetric.points import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from percmetric.figures.reports import Report

_COLUMNS = ["kind", "x", "y", "hue", "score", "p", "n", "text"]
_MOST_TWINS = 8


def _some(names: list[str]) -> str:
    return in_words(names) if len(names) <= _MOST_TWINS else listed(names)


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
        What was skipped, sampled, or taken for a missing value; the gaps; likely leaks; and gross
        values that have no panel.

    Examples
    --------
    >>> import percmetric as pm
    >>> birds = pm.load_example("penguins").eval("kg = body_mass_g / 1000")
    >>> found = pm.explore(birds, top=3)
    >>> found.twins
    [['body_mass_g', 'kg']]
    >>> figure = found.plot()
    """

    def __init__(
        self,
        calls: list[PanelCall],
        cells: dict[Hashable, pd.Series],
        *,
        code: list[str],
        twins: list[list[Hashable]],
        notes: list[str],
        title: str,
        summary: str,
    ) -> None:
        self.twins, self.notes, self.code = twins, notes, code
        self._calls, self._cells, self._title, self._summary = calls, cells, title, summary
        findings = [call.found for call in calls]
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
                *map(call.keywords.get, ROLES),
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
            f"{_some([shown(str(name)) for name in names])} say the same thing; "
            f"{shown(str(names[0]))} stands for {'both' if len(names) == 2 else 'them all'}."
            for names in self.twins
        ]

    @cached_property
    def _report(self) -> Report:
        from percmetric.figures.reports import Card, Report

        rows = zip(self._table.text, self.code, self._calls, self._repeats, strict=True)
        cards = [
            Card(call.found.kind, text, code, listed(repeats), partial(call.draw, self._cells))
            for text, code, call, repeats in rows
        ]
        title = f"Worth a look in {self._title}" if self._title else "Worth a look"
        return Report(title, self._summary, self._twin_sentences(), self.notes, cards)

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
        return as_text(self, self.notes)


def as_text(found: Exploration, notes: list[str]) -> str:
    """The report without its plots, and with these of its notes."""
    rows = enumerate(zip(found._table.kind, found._table.text, strict=True), 1)
    lines = [f"{at:2}. {kind}: {text}" for at, (kind, text) in rows]
    lines = [found._summary, *notes, *lines, *found._twin_sentences()]
    return "\n".join(shown(line, 1000) for line in lines)


def report_of(found: Exploration) -> tuple[Report, list[PanelCall]]:
    """The cards, and the call that draws each."""
    return found._report, found._calls
