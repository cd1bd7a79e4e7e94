"""Read a graph file of any format."""

import re
from dataclasses import replace

from causal_opt.errors import located
from causal_opt.formats import bif, edge_list, instance_json
from causal_opt.formats.json_text import parse_json
from causal_opt.formats.source import PathLike, load, name_of
from causal_opt.formats.table import read_table
from causal_opt.instance import Instance


def read(path: PathLike, *, format: str | None = None) -> Instance:
    with located(name_of(path)):
        source = load(path)
        if source.suffix == ".json" or re.match(r"\s*\{", source.text):
            instance = instance_json.from_document(parse_json(source.text))
        elif source.suffix == ".bif":
            instance = Instance(bif.read(source.text))
        else:
            instance = Instance(edge_list.read(read_table(source)))
        return instance if instance.name else replace(instance, name=source.stem)
