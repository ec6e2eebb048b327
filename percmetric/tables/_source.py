"""Access to a file's decompressed bytes, for any number of passes, and format detection."""

import bz2
import gzip
import io
import lzma
import os
import sys
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from percmetric._errors import PercmetricError, suggest
from percmetric.tables._options import TableFile

_COPY_BYTES = 1 << 20
_COMPRESSIONS = {
    b"\x1f\x8b": "gzip",
    **{b"BZh%d1AY&SY" % level: "bzip2" for level in range(1, 10)},
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"PK\x03\x04": "zip",
}
_FORMATS = {
    b"PAR1\x15": "Parquet",
    b"ARROW1\x00": "Feather",
    b"\xff\xff\xff\xff": "Arrow stream",
    b"\x93NUMPY": "NumPy",
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
}
_UNSUPPORTED_FORMATS = {
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"%PDF": "a PDF",
    b"\x89HDF": "an HDF5 file",
    b"SQLite format": "a database",
    b"FEA1": "a Feather file of the retired version 1",
    **{bytes([0x80, protocol]): "a pickle, which could run code" for protocol in range(2, 6)},
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_DECODING_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)


def _match_signature(start: bytes, marks: dict[bytes, str]) -> str | None:
    return next((name for mark, name in marks.items() if start.startswith(mark)), None)


class _Spool:
    """A temporary file with a copy of a one-time stream, deleted on garbage collection."""

    def __init__(self, stream: Any) -> None:
        handle, name = tempfile.mkstemp(prefix="percmetric-")
        self.path = Path(name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)
        with os.fdopen(handle, "wb") as copy:
            while piece := stream.read(_COPY_BYTES):
                copy.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)


@lru_cache(maxsize=1)
def _standard_input(stream: Any) -> _Spool:
    if stream is None or stream.isatty():
        raise PercmetricError("standard input: nothing is piped in. Give a file's name instead.")
    return _Spool(getattr(stream, "buffer", stream))


class Source:
    """The bytes of a table. The format is detected from the content, not the file name."""

    def __init__(self, file: TableFile) -> None:
        self.name, self.options = str(file), file.options
        self._spool: _Spool | None = None
        self._compression = self._member = ""
        with self.reading():
            self.path = self._locate(file.path)
            self.format = "Parquet folder" if self.path.is_dir() else self._identify()

    def error(self, message: str) -> PercmetricError:
        return PercmetricError(f"{self.name}: {message}")

    @contextmanager
    def reading(self, what: str = "", also: tuple[type[Exception], ...] = ()) -> Iterator[None]:
        """Turn the failures of reading into a message that names the file."""
        try:
            yield
        except (PercmetricError, MemoryError):
            raise
        except (OSError, *_DECODING_ERRORS, *also) as error:
            if isinstance(error, OSError) and error.errno:
                raise self.error(f"cannot read it: {os.strerror(error.errno)}.") from None
            cause = str(error).partition("\n")[0].rstrip(".")[:200]
            kind = what or self._compression
            raise self.error(f"the {kind} file is damaged or cut short ({cause}).") from None

    def _locate(self, given: Any) -> Path:
        if isinstance(given, str) and given == "-":
            self._spool = _standard_input(sys.stdin)
        elif isinstance(given, str | os.PathLike):
            path = self._existing(os.fsdecode(given))
            if path.is_file() or path.is_dir():
                return path
            with path.open("rb") as pipe:
                if not path.is_fifo():
                    raise self.error("it is a device, not a table.")
                self._spool = _Spool(pipe)
        elif hasattr(given, "read"):
            try:
                start = given.tell() if isinstance(given, io.IOBase) and given.seekable() else None
                self._spool = _Spool(given)
            except ValueError as error:
                raise self.error(f"cannot read it: {error}.") from None
            if start is not None:
                given.seek(start)
        else:
            raise PercmetricError(f"Expected a path or an open file, not {type(given).__name__}.")
        return self._spool.path

    def _existing(self, text: str) -> Path:
        if "://" in text:
            raise self.error("only local files are read. Download it first.")
        if not text or "\0" in text:
            raise PercmetricError(f"{text!r} is not a file's name.")
        path = Path(os.path.expanduser(text)).absolute()  # noqa: PTH111 (Path's raises on ~typo)
        if path.exists():
            return path
        beside = os.listdir(path.parent) if path.parent.is_dir() else []  # noqa: PTH208
        hint = suggest(path.name, beside)
        raise self.error(f"there is no such file.{f' {hint}' if hint.endswith('?') else ''}")

    def _identify(self) -> str:
        self._compression = _match_signature(self.head(16), _COMPRESSIONS) or ""
        if self._compression == "zip":
            self._choose_member()
        start = self.head(16)
        if foreign := _match_signature(start, _UNSUPPORTED_FORMATS):
            raise self.error(f"it is {foreign}, not a table. Save the table as CSV or Parquet.")
        found = _match_signature(start, _FORMATS)
        if found and self._compression:  # these formats need random access
            with self.open() as unpacked:
                self._spool = _Spool(unpacked)
            self.path, self._compression = self._spool.path, ""
        return found or "text"

    def _choose_member(self) -> None:
        with (
            self.reading("zip", (NotImplementedError, ValueError)),
            zipfile.ZipFile(self.path) as z,
        ):
            names = z.namelist()
        if _WORKBOOK_PARTS.intersection(names):
            self._compression = ""
            return
        # A Mac adds hidden files of its own to every archive.
        names = [n for n in names if not n.endswith("/") and not Path(n).name.startswith(".")]
        if len(names) != 1:
            raise self.error(f"the archive holds {len(names)} files. Unpack it and name one.")
        self._member = names[0]

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open the decompressed bytes as a stream, from the start."""
        with self.reading(), ExitStack() as stack:
            stream: Any = stack.enter_context(self.path.open("rb"))
            if self._compression == "zip":
                # An encrypted member raises RuntimeError, and an unknown method its subclass.
                with self.reading("zip", (RuntimeError, ValueError)):
                    stream = stack.enter_context(zipfile.ZipFile(stream)).open(self._member)
            elif self._compression == "zstd":
                stream = pa.CompressedInputStream(stream, "zstd")
            elif self._compression:
                openers: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
                stream = openers[self._compression](stream)
            with stream:
                yield stream

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def larger_than(self, size: int) -> bool:
        """Return whether the decompressed content is longer than `size` bytes."""
        with self.open() as stream:
            if (stored := self.path.stat().st_size) > size or not self._compression:
                return stored > size
            while size >= 0 and (piece := stream.read(_COPY_BYTES)):
                size -= len(piece)
        return size < 0
