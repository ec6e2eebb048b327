"""What a column of text holds: numbers, dates, true and false, or words."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from percmetric.tables._options import ReadOptions
from percmetric.tables._table import MOST_EXAMPLES, Note, Wanted, folded, quoted
from percmetric.tables.text._affixes import without_affixes
from percmetric.tables.text._codes import (
    MOST_SPELLINGS,
    are_number_codes,
    code_like_na,
    would_merge,
)
from percmetric.tables.text._dates import (
    are_seasons,
    looks_like_date,
    looks_like_time,
    read_dates,
    read_times,
)
from percmetric.tables.text._numbers import (
    first_undecided,
    plain_numbers,
    proven_mark,
    read_numbers,
)
from percmetric.tables.text._words import (
    ALWAYS_MISSING,
    MISSING_NUMBERS,
    WITHHELD,
    cell_number,
    is_known_unit,
    is_withheld,
    looks_like_number,
)

TEXT = pa.large_string()
#: A column with a larger share of words than this (and more than one) is text.
_MOST_STRAYS = 0.1
#: So many cells, spread over a column, tell text from the rest before it is parsed.
_GLANCE = 60
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class FileConventions:
    """What the user said and the rest of the file shows, for where a column leaves a doubt."""

    options: ReadOptions = field(default_factory=ReadOptions)
    decimal: str | None = None
    delimiter: str = ""
    #: False for text in a frame, to which no option applies.
    is_file: bool = True
    #: Whether the file puts its codes in quotes and NA without, which then is none of them.
    bare_na: bool = False
    #: Whether NA stands among the numbers of some column.
    na_among_numbers: bool = False


class ColumnKind(NamedTuple):
    """How a column was read, so that its later chunks are read alike."""

    name: str = ""
    #: The decimal mark, the order of a date, or a code that shows NA to be another.
    style: str | None = None
    #: For dates, their offset from UTC.
    unit: str | None = None
    #: How signs such as W or K were read.
    affixes: str = ""


class Typed(NamedTuple):
    column: pd.Series
    kind: ColumnKind
    notes: tuple[Note, ...] = ()


@lru_cache(maxsize=8)
def _as_array(words: frozenset[str]) -> pa.Array:
    return pa.array(list(words), TEXT)


def _among(cells: pa.Array, words: Iterable[str]) -> pa.Array:
    return pc.is_in(cells, _as_array(frozenset(words)))


def _without(cells: pa.Array, missing: pa.Array) -> pa.Array:
    return pc.if_else(missing, pa.scalar(None, TEXT), cells) if missing.true_count else cells


def trimmed(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Cells as one array of text, without the space around them."""
    cells = cells.cast(TEXT)
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    return pc.utf8_trim_whitespace(cells)


def _words(cells: pa.Array) -> pd.Series:
    if pc.all(pc.string_is_ascii(cells)).as_py() is False:
        # A Mac stores an accent as a character of its own, which would make a class of its own.
        coded = cells.dictionary_encode()
        names = [unicodedata.normalize("NFC", name) for name in coded.dictionary.to_pylist()]
        cells = pa.array(names, TEXT).take(coded.indices)
    return cells.to_pandas()


def without_missing(column: pd.Series, options: ReadOptions) -> pd.Series:
    """A typed column without the user's own codes for a missing value, such as -999."""
    if not options.missing or column.dtype.kind in "bmM":
        return column
    numbers = [n for word in options.missing if (n := cell_number(word)) is not None]
    coded = column.isin(numbers if column.dtype.kind in "iuf" else [*options.missing, *numbers])
    return column.mask(coded) if coded.any() else column


@dataclass(frozen=True)
class TextColumn:
    """One column of a table, to be typed."""

    name: Hashable
    wanted: Wanted
    conventions: FileConventions
    place: Callable[[int], str]

    def _example(self, cells: pa.Array, row: int) -> str:
        return f"{quoted(cells[row].as_py())} ({self.place(row)})"

    def _listed(self, what: str, cells: pa.Array, rows: NDArray[np.intp]) -> tuple[Note, ...]:
        """A note on some `rows`, if there are any."""
        examples = tuple(self._example(cells, row) for row in rows[:MOST_EXAMPLES].tolist())
        return (Note(f"column {self.name!r} {what}", examples, len(rows)),) * bool(examples)

    def _unclear(self, cells: pa.Array, row: int, doubt: str) -> Note:
        if not self.conventions.is_file:
            doubt = re.sub(r" \(--.*?\)", "", doubt) + ". Convert the column first"
        what = f"column {self.name!r} is ambiguous: in {self._example(cells, row)}, {doubt}."
        return Note(what, unclear=self.wanted.position)

    def _mark(self, cells: pa.Array) -> tuple[str | None, tuple[Note, ...]]:
        """The decimal mark, or None where no cell needs one."""
        if mark := proven_mark(cells) or self.conventions.decimal:
            return mark, ()
        if (row := first_undecided(cells)) < 0:
            return None, ()
        is_comma, delimiter = "," in cells[row].as_py(), self.conventions.delimiter
        # Files with commas between the cells have decimal points; those with semicolons seldom do.
        if is_comma and delimiter != ",":
            doubt = "the comma may mark decimals (--decimal ,) or thousands (--thousands ,)"
            return ".", (self._unclear(cells, row, doubt),)
        if not is_comma and delimiter != ";":
            return ".", ()
        guess = "comma was read as a thousands separator" if is_comma else "point marks decimals"
        what = f"column {self.name!r}: in {self._example(cells, row)}, the {guess}"
        return ".", (Note(f"{what}. If that is wrong, give the decimal mark (--decimal ,)."),)

    def _set_mark(self, known: ColumnKind) -> str | None:
        """The decimal mark that the options or an earlier chunk have set."""
        options = self.conventions.options
        return options.decimal or {".": ",", ",": "."}.get(options.thousands or "") or known.style

    def _plain(self, cells: pa.Array, known: ColumnKind) -> Typed | None:
        """The common case, quickly: every cell is a number as Python writes it."""
        mark = self._set_mark(known)
        doubtful = self.conventions.decimal == "," or self.conventions.delimiter == ";"
        if mark == "," or (mark is None and doubtful) or (column := plain_numbers(cells)) is None:
            return None
        has_points = pc.match_substring(cells[:1000], ".").true_count
        return Typed(column, ColumnKind("numbers", "." if has_points else mark, known.unit))

    def _numbers(self, cells: pa.Array, known: ColumnKind) -> Typed:
        if plain := self._plain(cells, known):
            return plain
        mark, notes = (mark, ()) if (mark := self._set_mark(known)) else self._mark(cells)
        thousands = self.conventions.options.thousands
        column, unit, flagged = read_numbers(cells, mark or ".", thousands, known.unit or None)
        notes += self._listed(
            "has flags after numbers, which were read without them", cells, flagged
        )
        if not is_known_unit(unit):
            rows = np.flatnonzero(pc.ends_with(cells, unit).fill_null(False).to_numpy(False))
            notes += self._listed(f"was read as numbers, without the {unit!r}", cells, rows)
        return Typed(column, ColumnKind("numbers", mark, unit), notes)

    def _dates(self, cells: pa.Array, known: ColumnKind) -> Typed:
        order = self.conventions.options.date_order or known.style
        column, orders, zone, others = read_dates(cells, order, known.unit)
        what = "has several offsets from UTC, so each time was read as its clock showed it"
        kind = ColumnKind("dates", orders[0] if orders else None, zone)
        typed = Typed(column, kind, self._listed(what, cells, others))
        if len(orders) < 2:
            return typed
        row = pc.index(pc.match_substring_regex(cells, r"^\D*\d\d?[-/]\d"), True).as_py()
        choices = " or ".join(f"{_ORDER_NAMES[o]} (--date-order {o})" for o in orders)
        return typed._replace(notes=(self._unclear(cells, row, f"the date may be {choices}"),))

    def _times(self, cells: pa.Array, known: ColumnKind) -> Typed:
        column, is_sure = read_times(cells)
        rows = np.flatnonzero(column.notna())[: 0 if is_sure else None]
        what = "was read as hours and minutes of the day"
        return Typed(column, ColumnKind("times"), self._listed(what, cells, rows))

    def _booleans(self, cells: pa.Array, known: ColumnKind) -> Typed:
        found = pc.index_in(pc.ascii_lower(cells), pa.array(["false", "true"], TEXT))
        nullable = {pa.bool_(): pd.BooleanDtype()}.get if found.null_count else None
        return Typed(
            found.cast(pa.bool_()).to_pandas(types_mapper=nullable), ColumnKind("booleans")
        )

    def _codes(self, cells: pa.Array, known: ColumnKind) -> Typed:
        usual = ("",) if known.name == "verbatim" else ALWAYS_MISSING
        missing = {*usual} - {"NA" if known.style else None} | {*self.conventions.options.missing}
        column = _words(_without(cells, _among(cells, missing)))
        if not known.style:
            return Typed(column, known)
        what = f"holds codes such as {known.style!r}, so NA was kept as one (or give --missing NA)"
        return Typed(column, known, self._listed(what, cells, np.flatnonzero(column == "NA")))

    def kind_of_codes(self, cells: pa.Array) -> ColumnKind:
        """The kind of a column that keeps its spelling, or else the empty kind.

        The `cells` are trimmed. For classes, they are the distinct ones.
        """
        options, as_classes = self.conventions.options, self.wanted.as_classes
        if self.wanted.verbatim or folded(self.name) in map(folded, options.text):
            return ColumnKind("verbatim")
        if not (self.wanted.keep_codes or (as_classes and len(cells) <= MOST_SPELLINGS)):
            return ColumnKind()
        missing = _among(cells, [*ALWAYS_MISSING, *options.missing])
        present = cells
        if missing.true_count or cells.null_count:
            present = cells.filter(pc.and_not(cells.is_valid(), missing))
        may_keep_na = missing.true_count and not (
            self.conventions.bare_na or "NA" in options.missing
        )
        if may_keep_na and code_like_na(present[:_GLANCE].to_pylist(), na_elsewhere=False):
            like = code_like_na(present.unique().to_pylist(), self.conventions.na_among_numbers)
            if like and pc.equal(cells, "NA").true_count:
                return ColumnKind("codes", like)
        merging = as_classes and would_merge(present.to_pylist())
        return ColumnKind("codes" if merging or are_number_codes(self.name, present) else "")

    def read(self, cells: pa.Array, known: ColumnKind) -> Typed:
        """The trimmed `cells`, typed. `known` is the kind found so far, or the empty kind."""
        if known.name in ("codes", "verbatim"):
            return self._codes(cells, known)
        words = _without(cells, _among(cells, [*ALWAYS_MISSING, *self.conventions.options.missing]))
        may_be_numbers = known.name in ("", "numbers") and words.null_count < len(words)
        if may_be_numbers and (plain := self._plain(words, known)):
            column = without_missing(plain.column, self.conventions.options)
            return Typed(column, plain.kind._replace(affixes=known.affixes))
        plainer, told, way = words, tuple[Note, ...](), known.affixes
        if may_be_numbers and not self.wanted.as_classes:
            mark = self._set_mark(known) or self.conventions.decimal or "."
            if found := without_affixes(words, self.name, way, mark):
                plainer, way, rows = found.cells, found.way, found.changed.to_numpy(False)
                told = self._listed(found.what, words, np.flatnonzero(rows & bool(found.what)))
        name = known.name or _glance(plainer)
        if name == "text" or (
            name == "times" and (self.wanted.as_classes or self.wanted.keep_codes)
        ):
            return Typed(_words(words), ColumnKind("text"))
        cells = _without(plainer, _among(pc.ascii_lower(plainer), MISSING_NUMBERS))
        if cells.null_count == len(cells):
            if self.wanted.as_classes:
                return Typed(_words(words), known)
            return Typed(pd.Series(np.full(len(cells), np.nan)), known)
        parsers = {"numbers": self._numbers, "dates": self._dates, "times": self._times}
        typed = parsers.get(name, self._booleans)(cells, known)
        valid = (words if self.wanted.as_classes else cells).is_valid()
        strays = np.flatnonzero(typed.column.isna() & valid.to_numpy(zero_copy_only=False))
        withheld = strays[:0]
        if len(strays) and not self.wanted.as_classes:
            is_flag = pc.match_substring_regex(cells.take(strays), WITHHELD).to_numpy(False)
            strays, withheld = strays[~is_flag], strays[is_flag]
        unclear = any(note.unclear is not None for note in typed.notes)
        most = min(max(1, _MOST_STRAYS * valid.true_count), (valid.true_count - 1) // 2)
        too_many = not known.name and len(strays) > most
        has_unit = name == "numbers" and typed.kind.unit
        if too_many or (self.wanted.as_classes and (unclear or has_unit)):
            return Typed(_words(words), ColumnKind("text"))
        if unclear:
            return Typed(_words(words), ColumnKind("text"), typed.notes)
        column, notes = without_missing(typed.column, self.conventions.options), told + typed.notes
        if len(strays) and self.wanted.as_classes:
            column = column.astype(object)
            column.iloc[strays] = words.take(strays).to_pylist()
        else:
            notes += self._listed(f"holds {name}, so these were read as missing", cells, strays)
        notes += self._listed("has flags in place of values, read as missing", cells, withheld)
        return Typed(column, typed.kind._replace(affixes=way), notes)


def _glance(words: pa.Array) -> str:
    """The kind that most of a few cells suggest."""
    present = words.drop_null()
    rows = np.linspace(0, len(present) - 1, min(len(present), _GLANCE), dtype=int)
    cells = [c for c in present.take(rows).to_pylist() if c.lower() not in MISSING_NUMBERS]
    if all(cell.startswith(":") and is_withheld(cell) for cell in cells):
        return "numbers"
    cells = [cell for cell in cells if not is_withheld(cell)]
    if are_seasons(cells):
        return "text"
    tests: dict[str, Callable[[str], bool]] = {
        "numbers": looks_like_number,
        "dates": looks_like_date,
        "times": looks_like_time,
        "booleans": lambda cell: cell.lower() in ("true", "false"),
    }
    return next((k for k, test in tests.items() if 2 * sum(map(test, cells)) > len(cells)), "text")
