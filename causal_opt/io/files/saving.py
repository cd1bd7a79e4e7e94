"""Atomic saving: a file is written whole or not at all."""

import glob
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from causal_opt.core.errors import InputError
from causal_opt.io.files.loading import PathLike, name_of


def save(path: PathLike, content: str | bytes) -> None:
    with writing(path):
        data = content.encode() if isinstance(content, str) else content
    with replacing(path) as stream:
        stream.write(data)


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Replace the file in one step, so that a crash leaves the old content or the new."""
    refuse_read_only(path)
    with writing(path):
        if Path(path).exists() and not Path(path).is_file():
            with Path(path).open("wb") as stream:  # a pipe or a device must not be replaced
                yield stream
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def locked(path: Path, patience: float) -> Iterator[None]:
    """Hold a file's lock, waiting `patience` seconds for it. Clear up after a killed writer."""
    from filelock import FileLock, Timeout

    refuse_read_only(path)
    target = path.resolve()
    with writing(path):
        target.parent.stat()  # filelock would make a missing folder
        try:
            lock = FileLock(_lock_file(target)).acquire(patience)
        except Timeout:
            raise InputError(f"{path} is held by another writer; try again later") from None
    with lock:
        try:
            for draft in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
                draft.unlink(missing_ok=True)
            yield
        finally:
            # filelock tries again if it gets a file that is gone. Windows removes its own.
            with suppress(OSError):
                _lock_file(target).unlink()


def _lock_file(target: Path) -> Path:
    return target.with_name(f".{target.name}.lock")


def clear_up_after_kill(path: Path) -> None:
    """Remove the lock and the drafts of a killed writer, if nobody holds that lock."""
    with suppress(InputError, OSError):
        if _lock_file(path.resolve()).exists():
            with locked(path, patience=0):
                pass


def make_folder(folder: Path) -> None:
    refuse_read_only(folder)
    with writing(folder):
        if folder.is_file():
            raise InputError(f"{folder} is a file, and a folder is needed")
        folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn a failure to write into an `InputError` that names the cause."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} cannot be written: its folder does not exist") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    except UnicodeEncodeError:
        raise InputError(f"{path} cannot be written: a name is not valid Unicode") from None


def require_writable(path: PathLike | None, *suffixes: str) -> None:
    """Refuse a path that cannot be written. Call this before any long computation."""
    if path is None:
        return
    target = Path(name_of(path))
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(suffixes)}")
    refuse_read_only(path)
    if not target.parent.is_dir():
        raise InputError(f"{path} cannot be written: its folder does not exist")


def refuse_read_only(path: PathLike) -> None:
    """Refuse a read-only file or folder. An atomic rename would ignore the file's permissions."""
    with writing(path):
        if (exists := Path(path).exists()) and _is_read_only(Path(path)):
            raise InputError(f"{path} cannot be written: it is read-only")
        if not exists or Path(path).is_file():
            folder = next(filter(Path.exists, Path(os.path.realpath(path)).parents), None)
            if folder and folder.is_dir() and _is_read_only(folder):
                raise InputError(f"{path} cannot be written: its folder is read-only")


def _is_read_only(path: Path) -> bool:
    """Check the mode bits too, since the superuser has access to everything."""
    if not os.access(path, os.W_OK):
        return True
    # Windows marks folders so for other reasons, and Red Hat ships / and /root so.
    if path.is_dir() and (os.name != "posix" or os.path.realpath(path) in ("/", "/root")):
        return False
    return not path.stat().st_mode & 0o222
