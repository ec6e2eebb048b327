"""Writing a file whole or not at all, versioned JSON, and the files that ship with the package."""

import json
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from percmetric._errors import PercmetricError

StrPath = str | os.PathLike[str]

MAX_JSON_BYTES = 1 << 20


def bundled(relative: str) -> Path:
    """A shipped file or folder, by its path in the repository: ``bundled("checkpoints")``."""
    package = Path(__file__).parent
    in_wheel = package / "_bundled"
    return (in_wheel if in_wheel.is_dir() else package.parent) / relative


def check_writable(path: StrPath) -> Path:
    """Refuse an output that cannot be written, before any long work is spent on it."""
    target = Path(path).expanduser()
    try:
        if target.is_dir():
            raise PercmetricError(f"{path}: cannot write here, it is a folder.")
        if not target.parent.is_dir():
            raise PercmetricError(f"{path}: the folder {target.parent} does not exist.")
        if target.exists() and not target.is_file():
            raise PercmetricError(f"{path}: cannot write here, it is not a regular file.")
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise PercmetricError(f"{path}: cannot write here, permission denied.")
    except OSError as error:
        raise PercmetricError(f"{path}: cannot write here: {error.strerror}.") from error
    return target


@contextmanager
def writing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` only if the block succeeds."""
    target = check_writable(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise PercmetricError(f"{path}: cannot write here: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def dump_json(kind: str, version: int, fields: Mapping[str, Any]) -> str:
    """The text of a stored `kind` of thing, such as a design."""
    stored = {"format": f"percmetric-{kind}", "version": version, **fields}
    return json.dumps(stored, indent=2, allow_nan=False) + "\n"


def write_json(path: StrPath, kind: str, version: int, fields: Mapping[str, Any]) -> None:
    with writing(path) as scratch:
        scratch.write_text(dump_json(kind, version, fields), encoding="utf-8")


def read_json(path: StrPath, kind: str, version: int) -> dict[str, Any]:
    """The fields of a stored `kind` of thing, whose newest known format is `version`."""
    try:
        with Path(path).expanduser().open("rb") as file:
            raw = file.read(MAX_JSON_BYTES + 1)
    except OSError as error:
        raise PercmetricError(f"{path}: cannot read it: {error.strerror}.") from error
    if len(raw) > MAX_JSON_BYTES:
        raise PercmetricError(f"{path}: over 1 MB, too large for a {kind} file.")
    try:
        fields = json.loads(raw)  # bytes, so that a byte-order mark and UTF-16 are understood
    except (ValueError, RecursionError) as error:
        raise PercmetricError(f"{path}: not valid JSON: {error}.") from error
    if not isinstance(fields, dict) or fields.pop("format", None) != f"percmetric-{kind}":
        raise PercmetricError(
            f'{path}: not a {kind} file, which holds "format": "percmetric-{kind}".'
        )
    found = fields.pop("version", None)
    if isinstance(found, bool) or not isinstance(found, int | float) or found < 1 or found % 1:
        raise PercmetricError(f'{path}: "version" must be a whole number, not {found!r}.')
    if found > version:
        raise PercmetricError(
            f"{path}: format version {found!r}, but this release reads up to version {version}. "
            "Upgrade percmetric."
        )
    return fields
