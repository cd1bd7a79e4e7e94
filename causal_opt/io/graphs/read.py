"""Read a graph file of any format."""

from contextlib import suppress
from dataclasses import replace

from causal_opt.core import text
from causal_opt.core.allocation import without_cycle_collection
from causal_opt.core.errors import InputError, located, require_choice, warn
from causal_opt.core.progress import announce
from causal_opt.graphs.extension import require_a_fitting_dag
from causal_opt.graphs.graph import indexed
from causal_opt.graphs.indexed import Indexed, Label
from causal_opt.instance.instance import Instance
from causal_opt.io.files.loading import LoadedFile, PathLike, load, name_of
from causal_opt.io.graphs.registry import FORMATS, detect

_MOST_GRAPH_BYTES = 160 * 2**20  # a graph takes far more memory for its size than measurements do


def read(path: PathLike, format: str | None = None) -> Instance:
    """Read a graph file, with its costs and settings if it has any.

    Parameters
    ----------
    path : str or path
        The file, which may be gzipped. `-` is standard input.
    format : str, optional
        json, edge-list, matrix, pcalg, lingam, causal-learn, csv (an edge list or a matrix), sif,
        tetrad, dagitty, dot, bif, bnlearn, gml or graphml. By default it is found from the content.

    Returns
    -------
    Instance
        Its `graph` is a DAG, a CPDAG, or a CPDAG with background knowledge. A graph that no DAG
        fits raises `InputError`, and any guess in reading issues an `InputWarning`.

    Examples
    --------
    >>> import tempfile, pathlib
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "graph.txt")
    ...     _ = path.write_text("smoking -> tar")
    ...     read(path).graph.arcs
    (('smoking', 'tar'),)
    """
    if format is not None:
        require_choice("format", format, FORMATS)
    name = name_of(path)
    announce(f"Reading {name}")
    with located(name):
        return from_source(load(path), format)


@without_cycle_collection()
def from_source(source: LoadedFile, format: str | None = None) -> Instance:
    if len(source.data) > _MOST_GRAPH_BYTES:
        raise InputError(f"it holds more than a graph's limit of {_MOST_GRAPH_BYTES >> 20} MiB")
    with suppress(MemoryError):  # so that what was built is freed before the message is
        return _checked_instance(source, format)
    raise InputError("there is not enough memory to read this graph")


def _checked_instance(source: LoadedFile, format: str | None) -> Instance:
    content = (FORMATS[format] if format else detect(source)).read(source)
    instance = content if isinstance(content, Instance) else Instance(content)
    require_a_fitting_dag(indexed(instance.graph))
    _warn_if_doubtful(indexed(instance.graph))
    return instance if instance.name else replace(instance, name=source.stem)


def _warn_if_doubtful(graph: Indexed) -> None:
    if not len(graph.arcs) + len(graph.edges):
        warn("the graph has no arc and no edge")
    names = graph.labels
    folded = list(map(text.folded, names))
    if len(set(folded)) < len(names):
        first: dict[str, Label] = {}
        twins = [
            f"{twin!a} and {name!a}"
            for key, name in zip(folded, names, strict=True)
            if (twin := first.setdefault(key, name)) != name
        ]
        warn(f"these names are nearly alike, and were kept apart: {text.listing(twins, 4)}")
