"""Decode text in any encoding, with any line ends, into blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

from percmetric._errors import warn
from percmetric.tables._source import Source

BLOCK_BYTES = 16 << 20
MAX_LINE_BYTES = 16 << 20
_SNIFFED_BYTES = 1 << 16
#: The end of a block moves back by at most this many lines to get out of a quoted cell.
_MAX_CELL_LINES = 1000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: The code pages beside cp1252 that spreadsheets save in, the more common first.
_LATIN_PAGES = "cp1250 cp1254 mac_roman cp1257"
_OTHER_PAGES = "cp1251 gb18030 cp932 cp949 cp950 cp1253 cp1255 cp1256 cp874 koi8_r euc_jp"
#: Matches the garbled text that results from decoding another code page as cp1252.
_NOT_WESTERN = re.compile(
    r"[\ufffd\u02c6\xb8¤¦¨¬¯Ÿ]|£[^\W\d]|[^\x00-\x7f\xa0]{4}|[A-Za-z][¹³¼½¾¿±¥‡†][A-Za-z]"
)
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 31)])
_ESCAPED = re.compile("[\udc80-\udcff]")


class Block(NamedTuple):
    """Whole lines, each ending in a line feed."""

    text: bytes
    first_line: int
    lines: int
    is_last: bool


def _is_latin(text: str) -> bool:
    """Return whether non-ASCII letters are mostly accents in Latin words, not whole words."""
    words = [word for word in re.findall(r"[^\W\d_]{3,}", text) if not word.isascii()]
    return 2 * sum(not re.search("[A-Za-z]", word) for word in words) <= len(words)


def _guess_code_page(lines: list[bytes]) -> str:
    western = b"\n".join(lines).decode("cp1252", "replace")
    if (latin := _is_latin(western)) and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    # The digits and delimiters around the words only dilute the evidence.
    cells = dict.fromkeys(c for line in lines for c in re.split(rb"[,;\t]", line))
    words = b" ".join(cell for cell in cells if not cell.isascii())
    pages = _LATIN_PAGES.split() * latin + _OTHER_PAGES.split()
    matches = list(from_bytes(words, cp_isolation=pages))
    if not matches:
        return "cp1252"
    order = {page: place for place, page in enumerate(pages)}
    return min(
        matches,
        key=lambda m: (round(m.chaos, 1), -round(m.coherence, 1), order.get(m.encoding, 99)),
    ).encoding


class Text:
    """A text file whose lines can be read any number of times."""

    def __init__(self, source: Source) -> None:
        self.source = source
        start = source.head(_SNIFFED_BYTES)
        self._encoding = self._declared(start)
        #: The encoding of bytes that are not UTF-8: a code page, or "mixed" if they are few.
        self._fallback = ""
        if self._encoding is None and 50 * (len(start) - len(start.translate(None, _CONTROLS))) > (
            len(start) + 50
        ):
            raise source.error("it holds binary data, not a table in a format that can be read.")

    def _declared(self, start: bytes) -> str | None:
        if given := self.source.options.encoding:
            return codecs.lookup(given).name
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if start.startswith(mark):
                return encoding
        even, odd = start[::2].count(0), start[1::2].count(0)
        if 4 * max(even, odd) > len(start) and 10 * min(even, odd) < max(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        return None

    def _pieces(self, size: int) -> Iterator[bytes]:
        decoder = self._encoding and codecs.getincrementaldecoder(self._encoding)()
        line = 1
        with self.source.open() as stream:
            while True:
                piece = raw = stream.read(size)
                if decoder:
                    try:
                        piece = decoder.decode(raw, final=not raw).encode()
                    except UnicodeError as error:
                        line += raw.count(b"\n", 0, getattr(error, "start", 0))
                        raise self.source.error(
                            f"line {line} is not {self._encoding} text. The file is cut short, or "
                            "needs another encoding (--encoding)."
                        ) from None
                    line += piece.count(b"\n")
                if not raw:
                    return
                yield piece

    def _choose_fallback(self, text: bytes, line: int) -> None:
        lines = [each for each in text.split(b"\n") if not each.isascii()][:500]
        loose = [each.decode(errors="surrogateescape") for each in lines]
        # Bytes of an Asian code page often pass for UTF-8, but seldom a whole line of them.
        sound = sum(not _ESCAPED.search(each) for each in loose)
        strays = len(_ESCAPED.findall("".join(loose)))
        mixed = sound >= strays or (strays == 1 and re.search("[\xc0-\u017f]", "".join(loose)))
        self._fallback = "mixed" if mixed else _guess_code_page(lines)
        how = f"the file was read as {self._fallback}"
        if self._fallback == "mixed":
            how = "its stray bytes were read as cp1252"
        warn(
            f"{self.source.name}: line {line} is not UTF-8, so {how}. "
            "If letters look wrong, name the encoding (--encoding)."
        )

    def _as_utf8(self, text: bytes, first_line: int) -> bytes:
        if self._encoding or text.isascii():
            return text
        try:
            text.decode()
        except UnicodeDecodeError as error:
            if not self._fallback:
                self._choose_fallback(text, first_line + text.count(b"\n", 0, error.start))
        else:
            return text
        if self._fallback != "mixed":
            return text.decode(self._fallback, "replace").encode()
        return _ESCAPED.sub(
            lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"),
            text.decode(errors="surrogateescape"),
        ).encode()

    def _block(self, text: bytes, line: int, is_last: bool) -> Block:
        text = self._as_utf8(text.removeprefix(codecs.BOM_UTF8), line)
        if b"\0" in text:  # the padding of fixed-width exports
            text = text.replace(b"\0", b"")
        if is_last and (text := text.rstrip(b"\n\x1a")):
            text += b"\n"
        return Block(text, line, text.count(b"\n"), is_last)

    def blocks(self, size: int = 0) -> Iterator[Block]:
        """Yield at least one block of about `size` bytes, split between rows."""
        size = size or BLOCK_BYTES
        held, line, after_return = b"", 1, False
        for piece in self._pieces(size):
            if len(held) >= size // 2 and (end := _row_end(held)):
                block = self._block(held[:end], line, is_last=False)
                yield block
                held, line = held[end:], line + block.lines
            piece = piece.removeprefix(b"\n") if after_return else piece
            after_return = piece.endswith(b"\r")
            if b"\r" in piece:
                piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            held += piece
            if len(held) - held.rfind(b"\n") > MAX_LINE_BYTES + 1:
                line += held.count(b"\n")
                raise self.source.error(
                    f"line {line} is over the limit of {MAX_LINE_BYTES >> 20} MB for one line."
                )
        yield self._block(held, line, is_last=True)

    def start(self) -> bytes:
        """Return the first bytes as UTF-8, without a byte-order mark, for detecting the format."""
        start = self.source.head(_SNIFFED_BYTES)
        return start.decode(self._encoding or "utf-8", "replace").lstrip("\ufeff").encode()


def _row_end(text: bytes) -> int:
    """Return the offset of the last line end outside quotes, or 0 if there is none.

    If a quote is never closed, any line end is used. The last ten lines are held back, so that a
    table's footer is always within its last block.
    """
    last = len(text.rstrip())
    for _ in range(10):
        last = max(text.rfind(b"\n", 0, last), 0)
    end = last = last and last + 1
    quotes = text.count(b'"', 0, end) if b'"' in text else 0
    for _ in range(_MAX_CELL_LINES):
        if quotes % 2 == 0:
            return end or (last if len(text) > MAX_LINE_BYTES else 0)
        before = text.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - text.count(b'"', before, end), before
    return last
