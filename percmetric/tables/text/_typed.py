"""Infer what a text column holds (numbers, dates, booleans or words), and parse it."""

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
from percmetric.tables._table import MAX_EXAMPLES, Note, Wanted, normalize_name, quoted
from percmetric.tables.text._codes import (
    MAX_SPELLINGS,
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
    column_decimal_mark,
    first_ambiguous,
    plain_numbers,
    read_numbers,
    without_affixes,
)
from percmetric.tables.text._words import (
    ALWAYS_MISSING,
    MISSING_NUMBERS,
    WITHHELD,
    cell_number,
    is_known_unit,
    is_missing,
    is_withheld,
    looks_like_number,
    read_number,
    split_flag,
)

TEXT = pa.large_string()
#: A column with a larger share of words than this (and more than one) is text.
_MAX_STRAY_SHARE = 0.1
#: The number of cells, spread over a column, from which its type is guessed.
_SAMPLE_CELLS = 60
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class FileConventions:
    """The user's options and the file's conventions, used where a column is ambiguous."""

    options: ReadOptions = field(default_factory=ReadOptions)
    decimal: str | None = None
    delimiter: str = ""
    #: False for text in a frame, to which no option applies.
    is_file: bool = True
    #: Whether the file quotes its codes but not NA, in which case NA means missing.
    bare_na: bool = False
    #: Whether NA occurs in some numeric column.
    na_among_numbers: bool = False


class ColumnKind(NamedTuple):
    """How a column was read, so that its later chunks are read alike."""

    #: "numbers", "dates", "times", "booleans", "text", "codes", "verbatim", or "" if undecided.
    name: str = ""
    #: The decimal mark, the date order, or an example code that shows NA to be a code too.
    style: str | None = None
    #: The unit of numbers, or the UTC offset of dates.
    unit: str | None = None
    #: The rule by which affixes such as W or K were read.
    affixes: str = ""


class ParsedColumn(NamedTuple):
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
    """Combine cells into one string array, without leading or trailing white space."""
    cells = cells.cast(TEXT)
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    return pc.utf8_trim_whitespace(cells)


def _words(cells: pa.Array) -> pd.Series:
    if pc.all(pc.string_is_ascii(cells)).as_py() is False:
        # macOS stores accents as separate characters, which would split one class into two.
        coded = cells.dictionary_encode()
        names = [unicodedata.normalize("NFC", name) for name in coded.dictionary.to_pylist()]
        cells = pa.array(names, TEXT).take(coded.indices)
    return cells.to_pandas()


def without_missing(column: pd.Series, options: ReadOptions, wanted: Wanted) -> pd.Series:
    """Mask the user's own codes for a missing value, such as -999, in a typed column."""
    if not options.missing or wanted.keep_missing or column.dtype.kind in "bmM":
        return column
    numbers = [n for word in options.missing if (n := cell_number(word)) is not None]
    coded = column.isin(numbers if column.dtype.kind in "iuf" else [*options.missing, *numbers])
    return column.mask(coded) if coded.any() else column


@dataclass(frozen=True)
class TextColumn:
    """The parser for one column of text."""

    name: Hashable
    wanted: Wanted
    conventions: FileConventions
    place: Callable[[int], str]

    def _example(self, cells: pa.Array, row: int) -> str:
        return f"{quoted(cells[row].as_py())} ({self.place(row)})"

    def _note_rows(self, what: str, cells: pa.Array, rows: NDArray[np.intp]) -> tuple[Note, ...]:
        """Return a note with examples from `rows`, or no note if there are no rows."""
        examples = tuple(self._example(cells, row) for row in rows[:MAX_EXAMPLES].tolist())
        return (Note(f"column {self.name!r} {what}", examples, len(rows)),) * bool(examples)

    def _unclear(self, cells: pa.Array, row: int, doubt: str) -> Note:
        if not self.conventions.is_file:
            doubt = re.sub(r" \(--.*?\)", "", doubt) + ". Convert the column first"
        what = f"column {self.name!r} is ambiguous: in {self._example(cells, row)}, {doubt}."
        return Note(what, unclear=self.wanted.position)

    def _mark(self, cells: pa.Array) -> tuple[str | None, tuple[Note, ...]]:
        """Return the decimal mark, or None if no cell needs one, and notes on any doubt."""
        if mark := column_decimal_mark(cells) or self.conventions.decimal:
            return mark, ()
        if (row := first_ambiguous(cells)) < 0:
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

    def _fixed_mark(self, known: ColumnKind) -> str | None:
        """Return the decimal mark that the options or an earlier chunk have set."""
        options = self.conventions.options
        return options.decimal or {".": ",", ",": "."}.get(options.thousands or "") or known.style

    def _plain(self, cells: pa.Array, known: ColumnKind) -> ParsedColumn | None:
        """Parse the common case quickly, in which every cell is a number in Python's syntax."""
        mark = self._fixed_mark(known)
        doubtful = self.conventions.decimal == "," or self.conventions.delimiter == ";"
        if mark == "," or (mark is None and doubtful) or (column := plain_numbers(cells)) is None:
            return None
        has_points = pc.match_substring(cells[:1000], ".").true_count
        return ParsedColumn(column, ColumnKind("numbers", "." if has_points else mark, known.unit))

    def _numbers(self, cells: pa.Array, known: ColumnKind) -> ParsedColumn:
        if plain := self._plain(cells, known):
            return plain
        mark, notes = (mark, ()) if (mark := self._fixed_mark(known)) else self._mark(cells)
        thousands = self.conventions.options.thousands
        column, unit, flagged = read_numbers(cells, mark or ".", thousands, known.unit or None)
        notes += self._note_rows(
            "has flags after numbers, which were read without them", cells, flagged
        )
        if not is_known_unit(unit):
            rows = np.flatnonzero(pc.ends_with(cells, unit).fill_null(False).to_numpy(False))
            notes += self._note_rows(f"was read as numbers, without the {unit!r}", cells, rows)
        return ParsedColumn(column, ColumnKind("numbers", mark, unit), notes)

    def _dates(self, cells: pa.Array, known: ColumnKind) -> ParsedColumn:
        order = self.conventions.options.date_order or known.style
        column, orders, zone, others = read_dates(cells, order, known.unit)
        what = "has several offsets from UTC, so each time was read as its clock showed it"
        kind = ColumnKind("dates", orders[0] if orders else None, zone)
        typed = ParsedColumn(column, kind, self._note_rows(what, cells, others))
        if len(orders) < 2:
            return typed
        row = pc.index(pc.match_substring_regex(cells, r"^\D*\d\d?[-/]\d"), True).as_py()
        choices = " or ".join(f"{_ORDER_NAMES[o]} (--date-order {o})" for o in orders)
        return typed._replace(notes=(self._unclear(cells, row, f"the date may be {choices}"),))

    def _times(self, cells: pa.Array, known: ColumnKind) -> ParsedColumn:
        column, is_sure = read_times(cells)
        rows = np.flatnonzero(column.notna())[: 0 if is_sure else None]
        what = "was read as hours and minutes of the day"
        return ParsedColumn(column, ColumnKind("times"), self._note_rows(what, cells, rows))

    def _booleans(self, cells: pa.Array, known: ColumnKind) -> ParsedColumn:
        found = pc.index_in(pc.ascii_lower(cells), pa.array(["false", "true"], TEXT))
        nullable = {pa.bool_(): pd.BooleanDtype()}.get if found.null_count else None
        return ParsedColumn(
            found.cast(pa.bool_()).to_pandas(types_mapper=nullable), ColumnKind("booleans")
        )

    def _codes(self, cells: pa.Array, known: ColumnKind) -> ParsedColumn:
        usual = ("",) if known.name == "verbatim" else ALWAYS_MISSING
        missing = {*usual} - {"NA" if known.style else None}
        missing |= set() if self.wanted.keep_missing else {*self.conventions.options.missing}
        column = _words(_without(cells, _among(cells, missing)))
        if not known.style:
            return ParsedColumn(column, known)
        what = f"holds codes such as {known.style!r}, so NA was kept as one (or give --missing NA)"
        return ParsedColumn(
            column, known, self._note_rows(what, cells, np.flatnonzero(column == "NA"))
        )

    def kind_of_codes(self, cells: pa.Array) -> ColumnKind:
        """Return the kind "codes" or "verbatim" if the column keeps its spelling, or an empty kind.

        The `cells` must be trimmed. For classes, they are the distinct values.
        """
        options, as_classes = self.conventions.options, self.wanted.as_classes
        if self.wanted.verbatim or normalize_name(self.name) in map(normalize_name, options.text):
            return ColumnKind("verbatim")
        if not (self.wanted.keep_codes or (as_classes and len(cells) <= MAX_SPELLINGS)):
            return ColumnKind()
        missing = _among(cells, [*ALWAYS_MISSING, *options.missing])
        present = cells
        if missing.true_count or cells.null_count:
            present = cells.filter(pc.and_not(cells.is_valid(), missing))
        may_keep_na = missing.true_count and not (
            self.conventions.bare_na or "NA" in options.missing
        )
        if may_keep_na and code_like_na(present[:_SAMPLE_CELLS].to_pylist(), na_elsewhere=False):
            like = code_like_na(present.unique().to_pylist(), self.conventions.na_among_numbers)
            if like and pc.equal(cells, "NA").true_count:
                return ColumnKind("codes", like)
        merging = as_classes and would_merge(present.to_pylist())
        return ColumnKind("codes" if merging or are_number_codes(self.name, present) else "")

    def read(self, cells: pa.Array, known: ColumnKind) -> ParsedColumn:
        """Parse the trimmed `cells`. `known` is the kind from earlier chunks, or an empty kind."""
        if known.name in ("codes", "verbatim"):
            return self._codes(cells, known)
        words = _without(cells, _among(cells, [*ALWAYS_MISSING, *self.conventions.options.missing]))
        may_be_numbers = known.name in ("", "numbers") and words.null_count < len(words)
        if may_be_numbers and (plain := self._plain(words, known)):
            column = without_missing(plain.column, self.conventions.options, self.wanted)
            return ParsedColumn(column, plain.kind._replace(affixes=known.affixes))
        rewritten, affix_notes, rule = words, tuple[Note, ...](), known.affixes
        if may_be_numbers and not self.wanted.as_classes:
            mark = self._fixed_mark(known) or self.conventions.decimal or "."
            if found := without_affixes(words, self.name, rule, mark):
                rewritten, rule, rows = found.cells, found.rule, found.changed.to_numpy(False)
                affix_notes = self._note_rows(
                    found.what, words, np.flatnonzero(rows & bool(found.what))
                )
        name = known.name or _guess_kind(rewritten)
        if name == "text" or (
            name == "times" and (self.wanted.as_classes or self.wanted.keep_codes)
        ):
            return ParsedColumn(_words(words), ColumnKind("text"))
        cells = _without(rewritten, _among(pc.ascii_lower(rewritten), MISSING_NUMBERS))
        if cells.null_count == len(cells):
            if self.wanted.as_classes:
                return ParsedColumn(_words(words), known)
            return ParsedColumn(pd.Series(np.full(len(cells), np.nan)), known)
        parsers = {"numbers": self._numbers, "dates": self._dates, "times": self._times}
        typed = parsers.get(name, self._booleans)(cells, known)
        valid = (words if self.wanted.as_classes else cells).is_valid()
        strays = np.flatnonzero(typed.column.isna() & valid.to_numpy(zero_copy_only=False))
        withheld = strays[:0]
        if len(strays) and not self.wanted.as_classes:
            is_flag = pc.match_substring_regex(cells.take(strays), WITHHELD).to_numpy(False)
            strays, withheld = strays[~is_flag], strays[is_flag]
        unclear = any(note.unclear is not None for note in typed.notes)
        most = min(max(1, _MAX_STRAY_SHARE * valid.true_count), (valid.true_count - 1) // 2)
        too_many = not known.name and len(strays) > most
        has_unit = name == "numbers" and typed.kind.unit
        if too_many or (self.wanted.as_classes and (unclear or has_unit)):
            return ParsedColumn(_words(words), ColumnKind("text"))
        if unclear:
            return ParsedColumn(_words(words), ColumnKind("text"), typed.notes)
        column, notes = (
            without_missing(typed.column, self.conventions.options, self.wanted),
            affix_notes + typed.notes,
        )
        if len(strays) and self.wanted.as_classes:
            column = column.astype(object)
            column.iloc[strays] = words.take(strays).to_pylist()
        else:
            notes += self._note_rows(f"holds {name}, so these were read as missing", cells, strays)
        notes += self._note_rows("has flags in place of values, read as missing", cells, withheld)
        return ParsedColumn(column, typed.kind._replace(affixes=rule), notes)


def _guess_kind(words: pa.Array) -> str:
    """Guess the kind of a column from a sample of its cells."""
    present = words.drop_null()
    rows = np.linspace(0, len(present) - 1, min(len(present), _SAMPLE_CELLS), dtype=int)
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


def is_mostly_numbers(column: pd.Series) -> bool:
    """Return whether most of a text column looks like numbers or dates."""
    some = column.iloc[:: 1 + len(column) // _SAMPLE_CELLS].dropna().astype(str)
    if are_seasons(some):
        return False
    return 3 * sum(looks_like_number(cell) or looks_like_date(cell) for cell in some) > len(some)


def _form(cell: str) -> str | None:
    """Return a number's unit, "a date" for a date, or None for a word."""
    rest = split_flag(cell)[0]
    if number := read_number(rest, ".") or read_number(rest, ","):
        return number.unit
    return "a date" if looks_like_date(cell) else None


def first_word(column: pd.Series) -> int:
    """Return the row that best shows why a column is text: a word, or else an unusual value."""
    distinct = column.reset_index(drop=True).dropna().astype(str).drop_duplicates()
    forms: dict[int, str] = {}
    for row, cell in zip(distinct.index, distinct, strict=True):
        if not (is_missing(cell) or is_withheld(cell)):
            if (form := _form(cell)) is None:
                return row
            forms[row] = form
    usual = "" if "" in forms.values() else next(iter(forms.values()), "")
    unlike = (row for row, form in forms.items() if form != usual)
    return next(unlike, distinct.index[0] if len(distinct) else 0)
