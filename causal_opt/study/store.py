"""Keep a study in memory or in its file, with one writer at a time."""

import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from threading import RLock
from typing import Any, Self
from weakref import WeakKeyDictionary

from causal_opt.core.errors import InputError, located
from causal_opt.io.files.loading import MOST_BYTES, PathLike, load, name_of
from causal_opt.io.files.saving import clear_up_after_kill, locked, save
from causal_opt.study.file import from_text, to_text
from causal_opt.study.log import Log
from causal_opt.study.state import StudyState

_LOCK_TIMEOUT = 600  # seconds to wait for another writer

# Kept outside the studies, which can then be copied and pickled.
_THREAD_LOCKS: "WeakKeyDictionary[StoredStudy, RLock]" = WeakKeyDictionary()


class StoredStudy:
    """The storage behind `Study`. Once there is a file, each call reads it afresh."""

    _path: Path | None = None
    _checksum: int | None = None
    _holds_file = False
    _state: StudyState

    @classmethod
    def open(cls, path: PathLike) -> Self:
        """Open the study saved at `path`."""
        study = cls.__new__(cls)
        study._path = Path(name_of(path))
        clear_up_after_kill(study._path)
        study._reload()
        study._path = study._path.absolute()
        return study

    def save(self, path: PathLike) -> None:
        """Save the study to a new file, which then receives every change. It never overwrites."""
        target, log = Path(name_of(path)), self._reload().log
        with locked(target, _LOCK_TIMEOUT):
            if os.path.lexists(target):
                raise InputError(f"{target} already exists; choose another name for the study")
            self._write(log, target)
        self._path = target.absolute()

    def _reload(self) -> StudyState:
        """Return the current state, recomputing it only if the file has changed."""
        if self._path is not None:
            with _THREAD_LOCKS.setdefault(self, RLock()), located(self._path):
                source = load(self._path)
                if (checksum := zlib.crc32(source.data)) != self._checksum:
                    self._state = StudyState(from_text(source.text))
                    _ = self._state.search  # replay now, so that an error names the file
                    self._checksum = checksum
        return self._state

    @contextmanager
    def _changing(self, step: int | None = None) -> Iterator[StudyState]:
        """Lock out other threads and processes, and yield the current state. It is re-entrant."""
        with _THREAD_LOCKS.setdefault(self, RLock()), ExitStack() as stack:
            if self._path is not None and not self._holds_file:
                stack.enter_context(locked(self._path, _LOCK_TIMEOUT))
                stack.callback(setattr, self, "_holds_file", False)
                self._holds_file = True
            state = self._reload()
            if step not in (None, due := len(state.steps) + 1):
                raise InputError(
                    f"this is the outcome of step {step}, but the study is at step {due}; "
                    "`status` shows what is recorded"
                )
            yield state

    def _commit(self, state: StudyState, **changes: Any) -> None:
        """Adopt and save a state, with `changes` to parts of its log that it does not depend on."""
        state.log = replace(state.log, **changes)
        if self._path is not None:
            self._write(state.log, self._path)
        self._state = state

    def _write(self, log: Log, path: Path) -> None:
        content = to_text(log).encode()
        if len(content) > MOST_BYTES:
            raise InputError(f"the study would pass the limit of {MOST_BYTES // 2**20} MiB")
        save(path, content)
        self._checksum = zlib.crc32(content)
