"""Read a file of judgments: the distinct plots that it names, and the votes on pairs of them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from percmetric._errors import PercmetricError, warn
from percmetric.images import IMAGE_SUFFIXES, ink_shares, main_inks, picture_to_ink
from percmetric.learning._evaluation import Accuracy, accuracy, rater_agreement
from percmetric.learning._judged_plots import (
    AxisColumns,
    JudgedPlot,
    LongTable,
    Opened,
    folder_of_plots,
    table_plots,
)
from percmetric.learning._layouts import (
    PICKS,
    RATED,
    SIDES,
    Layout,
    check_roles,
    choose_layout,
    detail,
    own_columns,
    row_rating,
    row_votes,
)
from percmetric.learning._picks import (
    LineupPicks,
    pick_accuracy,
    pick_votes,
    points_beside,
    read_picks,
)
from percmetric.learning._records import Record, Records
from percmetric.learning._votes import Floats, Pairs, Votes, compare_ratings, tally
from percmetric.points import Points
from percmetric.tables import TableFile, is_missing, quoted

#: Identifies a plot: its file or its name in a long table, and its columns.
_Named = tuple[Path | str, AxisColumns]


@dataclass(frozen=True, eq=False)
class Annotations:
    """The judged plots and the votes on them, as `read_annotations` returns them."""

    path: Path
    plots: list[JudgedPlot]
    pairs: Pairs
    votes: Votes
    #: The number of rows that were used.
    judgments: int
    #: The colours of the images' markers, the most common first.
    inks: tuple[tuple[float, ...], ...]
    #: The picks in each lineup, if the judgments are picks.
    lineups: Sequence[LineupPicks] = ()
    #: Whether each pair is two designs of one plot.
    of_designs: bool = False

    def accuracy(self, scores: Floats) -> Accuracy:
        """Measure how well the plots' scores agree with the judgments."""
        return pick_accuracy(scores, self.lineups) if self.lineups else accuracy(scores, self.pairs)

    def rater_accuracy(self) -> Accuracy:
        """Measure how well each rater agrees with the other raters."""
        if self.lineups:
            return pick_accuracy(None, self.lineups)
        return rater_agreement(self.pairs, self.votes)

    @property
    def coloured(self) -> bool:
        """Whether the plots have more than one colour."""
        tables = (plot.points for plot in self.plots if plot.points is not None)
        return len(self.inks) > 1 or any(len(points.classes) > 1 for points in tables)


def _is_image(place: Path | str) -> bool:
    return isinstance(place, Path) and place.suffix.lower() in IMAGE_SUFFIXES


class _Plots:
    """Finds and opens the plots that the rows name, reading each file once."""

    def __init__(
        self, records: Records, layout: Layout, usual: AxisColumns, long: LongTable | None
    ) -> None:
        self._records, self._layout, self._usual, self._long = records, layout, usual, long
        self.found: list[JudgedPlot] = []
        self.ink_shares: list[Floats] = []
        self._opened: dict[_Named, Opened] = {}
        self._positions: dict[object, int] = {}

    def _cell(self, row: Record, side: str, what: str) -> str:
        return row(detail(self._layout, side, what))

    def named(self, row: Record, side: str) -> _Named:
        if self._long and not row(side):
            raise PercmetricError(f"{side} is blank.")
        place = self._long.find(row(side)) if self._long else self._records.file(row, side)
        x, y, hue = (self._cell(row, side, what) for what in AxisColumns._fields)
        if _is_image(place):
            return place, AxisColumns()
        if not (x or y) or (is_missing(x) and x == y):
            x, y = self._usual[:2]
        elif not (x and y):
            both = " and ".join(detail(self._layout, side, what) for what in "xy")
            raise PercmetricError(f"give both {both}, or neither.")
        return place, AxisColumns(x, y, self._usual.hue if is_missing(hue) else hue)

    def _open(
        self, place: Path | str, wanted: Sequence[AxisColumns], tables_only: bool, clean: bool
    ) -> Sequence[Opened]:
        if isinstance(place, str):
            assert self._long
            return self._long.plots(place, wanted)
        if not _is_image(place):
            return table_plots(TableFile(place, name=place.name), wanted, place)
        if tables_only:
            return [
                PercmetricError(f"{place.name} is an image, but the vector branch needs tables.")
            ]
        try:
            return [ink_shares(picture_to_ink(place, colour=True, clean=clean))]
        except PercmetricError as error:
            return [error]

    def open_all(self, named: Sequence[_Named], tables_only: bool, clean: bool) -> None:
        by_place: dict[Path | str, list[AxisColumns]] = defaultdict(list)
        for place, axes in dict.fromkeys(named):
            by_place[place].append(axes)
        for place, wanted in by_place.items():
            opened = self._open(place, wanted, tables_only, clean)
            self._opened |= {(place, a): each for a, each in zip(wanted, opened, strict=True)}

    def position(self, row: Record, side: str, named: _Named) -> int:
        if isinstance(opened := self._opened[named], PercmetricError):
            raise PercmetricError(str(opened))
        points = opened if isinstance(opened, Points) else None
        columns = None if points is None else (points.xaxis.name, points.yaxis.name)
        if (key := (named[0], columns, points and points.hue_name)) not in self._positions:
            self._positions[key] = len(self.found)
            given = self._cell(row, side, "source")
            source = str(named[0]) if is_missing(given) else given
            self.found.append(JudgedPlot(Path(named[0]), columns, source, row.line, points))
            self.ink_shares += [] if isinstance(opened, Points) else [opened]
        return self._positions[key]


def _choices(
    records: Records, layout: Layout, roles: Mapping[str, str], rows: list[tuple[Record, list[Any]]]
) -> tuple[Pairs, Votes]:
    judged = []
    for row, (first, second) in rows:
        votes = records.attempt(row.line, row_votes, row, layout, roles) or []
        if first is not None and first == second:
            records.add_problem(row.line, f"{' and '.join(layout)} are the same plot.")
        judged += [(first, second, p, row.rater, times) for p, times in votes]
    records.check()
    if not judged:
        raise PercmetricError(f"{records.name}: no pair has a vote.")
    return tally(*zip(*judged, strict=True))


def _ratings(records: Records, rows: list[tuple[Record, list[Any]]]) -> tuple[Pairs, Votes]:
    rated, seen = [], set()
    for row, (plot,) in rows:
        if "rater" in records.columns and not row.rater:
            records.add_problem(
                row.line, "rater is blank, and ratings are compared within a rater."
            )
        elif "rater" not in records.columns and plot is not None and plot in seen:
            raise records.error(
                f"{quoted(row('plot'))} is rated more than once, but no column says by whom. "
                "Ratings are compared within a rater: name their column (--column rater=NAME)."
            )
        seen.add(plot)
        rated.append((plot, records.attempt(row.line, row_rating, row), row.rater))
    records.check()
    if (found := compare_ratings(*map(list, zip(*rated, strict=True)))) is None:
        raise PercmetricError(f"{records.name}: nobody rated two plots, so nothing is compared.")
    return found


def read_annotations(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    plots: Any = None,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    tables_only: bool = False,
    clean: bool = True,
) -> Annotations:
    """Read the judgments and open every plot. All bad rows are reported in one error.

    The options are those of `percmetric.train`.
    """
    if (x is None) != (y is None):
        raise PercmetricError("Give both x and y, or neither.")
    roles, folder = check_roles(columns), folder_of_plots(plots)
    key, panel = roles.pop("id", None), roles.pop("panel", "panel")
    expected = tuple(name.casefold() for name in roles.values()) or SIDES
    records = Records(source, expected, roles, folder)
    layout = choose_layout(records, roles)
    used = records.used
    # Experiment builders such as PsychoPy write a row for each screen of instructions too.
    own = own_columns(layout)
    trials = [row for row in used if any(not is_missing(row(name)) for name in own)]
    if trials and (idle := len(used) - len(trials)):
        warn(f"{records.name}: left out {idle:,} of {len(used):,} rows, which hold no trial.")
        used = trials
    if layout == RATED and (blank := sum(is_missing(row("rating")) for row in used)):
        warn(f"{records.name}: left out {blank:,} of {len(used):,} rows, which have no rating.")
        used = [row for row in used if not is_missing(row("rating"))]
    if not used:
        records.check()
        raise PercmetricError(f"{records.name}: it holds no judgments.")

    if layout == PICKS and (plots is None or folder):
        plots, folder = points_beside(records, folder), None
    long = None
    if plots is not None and folder is None:
        names = {row(side) for row in used for side in layout} - {""}
        title = "lineup" if layout == PICKS else "plot"
        long = LongTable(plots, key, [roles.get(title, title), title], names)
    usual = AxisColumns(*("" if name is None else str(name) for name in (x, y, hue)))
    if long and layout == PICKS:
        panels, lineups = read_picks(records, long, panel, usual)
        return Annotations(records.path, panels, *pick_votes(lineups), len(used), (), lineups)
    finder = _Plots(records, layout, usual, long)
    named = [[records.attempt(r.line, finder.named, r, side) for side in layout] for r in used]
    finder.open_all([each for both in named for each in both if each], tables_only, clean)
    rows = []
    for row, both in zip(used, named, strict=True):
        positions = [
            each and records.attempt(row.line, finder.position, row, side, each)
            for side, each in zip(layout, both, strict=True)
        ]
        rows.append((row, positions))
    judged = _ratings(records, rows) if layout == RATED else _choices(records, layout, roles, rows)
    of_designs = {"left_design", "right_design"} <= set(records.columns)
    # The colours of shading are not classes.
    is_plain = of_designs and all(is_missing(row("hue")) for row in used)
    inks = main_inks(finder.ink_shares)[: 1 if is_plain else None]
    return Annotations(records.path, finder.found, *judged, len(used), inks, (), of_designs)
