"""Write a file whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from causal_opt.errors import InputError
from causal_opt.formats.source import PathLike


def save(path: PathLike, content: str | bytes) -> None:
    """Replace the file in one step, so that a crash leaves the old content or the new."""
    with writing(path):
        data = content.encode() if isinstance(content, str) else content
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def make_folder(folder: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Report a failure to write as the user's to mend."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} cannot be written: its folder does not exist") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    except UnicodeEncodeError:
        raise InputError(f"{path} cannot be written: a name is not valid Unicode") from None
