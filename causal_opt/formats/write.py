"""Write a graph in the format that a file's name asks for."""

import gzip
import re
import sys
from pathlib import Path

from causal_opt.errors import InputError, require_choice, warn
from causal_opt.files.loading import suffix_of
from causal_opt.files.saving import save, writing
from causal_opt.formats import dagitty, dot, edge_list, instance_json, tetrad
from causal_opt.graphs.graph import relabelled
from causal_opt.graphs.spelling import labels_by_text
from causal_opt.instance import Instance

_GRAPH_FORMATS = {
    "csv": (edge_list.write, edge_list.UNWRITABLE),
    "dot": (dot.write, dot.UNWRITABLE),
    "dagitty": (dagitty.write, dagitty.UNWRITABLE),
    "tetrad": (tetrad.write, tetrad.UNWRITABLE),
}
WRITABLE = ("json", *_GRAPH_FORMATS)
_LAB_RECORDS = re.compile(rb'"format": "causal-opt study"|step\W+target\W+other')
_SUFFIXES = {f".{name}": name for name in WRITABLE} | {".gv": "dot", ".txt": "tetrad"}


def write(instance: Instance, path: Path, format: str | None = None) -> None:
    """`-` is standard output, as JSON unless the format is named."""
    is_printed = str(path) == "-"
    format = format or ("json" if is_printed else _SUFFIXES.get(suffix_of(path)))
    if format is None:
        raise InputError(f"{path} must end in one of {', '.join(_SUFFIXES)}, to tell the format")
    content = as_text(instance, format)
    with writing(path):
        if path.is_file() and not is_printed:
            with path.open("rb") as stream:
                if _LAB_RECORDS.search(stream.read(200)):
                    raise InputError(f"{path} holds a study or its sheet; write another file")
        data = content.encode()
    if is_printed:
        sys.stdout.buffer.write(data)
    else:
        save(path, gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)


def as_text(instance: Instance, format: str) -> str:
    require_choice("format", format, WRITABLE)
    if format == "json":
        return instance_json.write(instance)
    writer, unwritable = _GRAPH_FORMATS[format]
    spelling = {label: name for name, label in labels_by_text(instance.graph).items()}
    for name in filter(unwritable.search, spelling.values()):
        raise InputError(f"{format} cannot hold the name {name!r}; rename it, or write JSON")
    if instance.costs or instance.forbidden or instance.done:
        warn(f"{format} holds the graph alone; JSON would keep the costs and settings too")
    return writer(relabelled(instance.graph, spelling))
