"""Write a graph in the format that a file's name asks for."""

from pathlib import Path

from causal_opt.formats import instance_json
from causal_opt.formats.saving import save
from causal_opt.instance import Instance


def write(instance: Instance, path: Path) -> None:
    save(path, instance_json.write(instance))
