"""A small cache of the things that were last used."""

import secrets
import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_T = TypeVar("_T")


class Recent(Generic[_T]):
    """Threads may share it; a slow `make` holds up no other key."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._kept: dict[Hashable, _T] = {}

    def get(self, key: Hashable, make: Callable[[], _T]) -> _T:
        with self._lock:
            if key in self._kept:
                self._kept[key] = self._kept.pop(key)
                return self._kept[key]
        made = make()
        with self._lock:
            made = self._kept.setdefault(key, made)
            if len(self._kept) > self._most:
                del self._kept[next(iter(self._kept))]
            return made

    def add(self, thing: _T) -> str:
        """Keep `thing` under a new key that cannot be guessed."""
        key = secrets.token_hex(8)
        self.get(key, lambda: thing)
        return key
