"""Write a graph in the format that a file's name asks for."""

import gzip
import re
import sys
from pathlib import Path

from causal_opt.core.errors import InputError, require_choice
from causal_opt.instance.instance import Instance
from causal_opt.io.files.loading import suffix_of
from causal_opt.io.files.saving import save, writing
from causal_opt.io.graphs.registry import FORMATS

_WRITERS = {name: format.write for name, format in FORMATS.items() if format.write}
WRITABLE = tuple(_WRITERS)
_LAB_RECORDS = re.compile(rb'"format": "causal-opt study"|step\W+target\W+other')
_SUFFIXES = {suffix: name for name in WRITABLE for suffix in FORMATS[name].suffixes}


def write(instance: Instance, path: Path, format: str | None = None) -> None:
    """`-` is standard output, as JSON unless the format is named."""
    is_printed = str(path) == "-"
    content = as_text(instance, format or ("json" if is_printed else format_for(path)))
    with writing(path):
        if path.is_file() and not is_printed:
            with path.open("rb") as stream:
                if _LAB_RECORDS.search(stream.read(200)):
                    raise InputError(f"{path} holds a study or its sheet; write another file")
        data = content.encode()
    if is_printed and not hasattr(sys.stdout, "buffer"):  # as in a notebook
        sys.stdout.write(content)
    elif is_printed:
        sys.stdout.buffer.write(data)
    else:
        save(path, gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)


def format_for(path: Path) -> str:
    if (format := _SUFFIXES.get(suffix_of(path))) is None:
        raise InputError(f"{path} must end in one of {', '.join(_SUFFIXES)}, to tell the format")
    return format


def as_text(instance: Instance, format: str) -> str:
    require_choice("format", format, WRITABLE)
    return _WRITERS[format](instance)
