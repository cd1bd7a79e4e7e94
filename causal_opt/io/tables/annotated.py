"""Measurements in an AnnData object or an h5ad file: genes from a matrix, the rest from `.obs`.

The matrix is read in blocks, and only the chosen genes are ever made dense.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import IO, Any, NamedTuple

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, suggestion, warn
from causal_opt.core.extras import optional_module
from causal_opt.core.option_names import option
from causal_opt.graphs.arrays import Ints
from causal_opt.instance.instance import Floats
from causal_opt.io.tables.frames import as_column
from causal_opt.io.tables.table import (
    MOST_VARIABLES,
    Column,
    RawTable,
    Schema,
    key_of,
    require_cells,
)

SIGNATURE = b"\x89HDF\r\n\x1a\n"
TOTAL_COUNTS = "total_counts"
"""A covariate that is computed if `.obs` does not have it. The name is scanpy's."""

_BLOCK_CELLS = 2**24


class _Parts(NamedTuple):
    matrix: Any
    """Dense or sparse, in memory or on disk, with a row for each cell."""
    genes: Sequence[object]
    obs: Any


def is_anndata(given: object) -> bool:
    return all(hasattr(type(given), name) for name in ("obs", "var_names", "layers"))


def parse_object(data: Any, name: str, schema: Schema) -> RawTable:
    layers = [layer for layer in data.layers if layer is not None]
    if _wants_raw(schema.layer, layers, data.raw is not None):
        return _table(_Parts(data.raw.X, data.raw.var_names, data.obs), name, schema)
    matrix = data.X if schema.layer is None else data.layers[schema.layer]
    return _table(_Parts(_required(matrix, layers), data.var_names, data.obs), name, schema)


def parse_file(stream: IO[bytes], name: str, schema: Schema) -> RawTable:
    reader = optional_module("anndata.io", "anndata", "an h5ad file")
    h5py = optional_module("h5py", "anndata", "an h5ad file")
    try:
        with h5py.File(stream) as file:
            if "obs" not in file or "var" not in file:
                raise InputError(
                    "this is HDF5 but not h5ad; if it is a 10x, loom or MuData file, open it with "
                    "scanpy or muon, and save one AnnData with write_h5ad"
                )
            if not isinstance(file["obs"], h5py.Group):
                raise InputError(
                    "this h5ad is of an old kind; open it in anndata, and save it again"
                )
            layers = list(file.get("layers", ()))
            group = file["raw"] if _wants_raw(schema.layer, layers, "raw/X" in file) else file
            key = f"layers/{schema.layer}" if schema.layer in layers else "X"
            stored = _required(group.get(key), layers)
            matrix = reader.sparse_dataset(stored) if isinstance(stored, h5py.Group) else stored
            genes, obs = reader.read_elem(group["var"]).index, reader.read_elem(file["obs"])
            return _table(_Parts(matrix, genes, obs), name, schema)
    except (OSError, KeyError) as error:
        raise InputError(f"this h5ad file is damaged or incomplete ({error})") from None


def _wants_raw(layer: str | None, layers: list[str], has_raw: bool) -> bool:
    """Check that the layer exists, and say whether it stands for `.raw`."""
    choices = [*layers, *["raw"] * has_raw]
    if layer is not None and layer not in choices:
        others = f"the layers are {text.listing(choices)}" if choices else "there is only X"
        raise InputError(f"there is no layer {layer!r}; {others}")
    return layer == "raw" and layer not in layers


def _required(matrix: Any, layers: list[str]) -> Any:
    if matrix is None:
        raise InputError(f"there is no X; give {option('layer')}: {text.listing(layers) or 'none'}")
    return matrix


def _table(parts: _Parts, name: str, schema: Schema) -> RawTable:
    matrix, genes, obs = parts
    keys = list(map(key_of, genes))
    wanted = frozenset(schema.genes or schema.variables or ())
    phenotypes = (wanted | schema.kept).intersection(map(key_of, obs.columns)).difference(keys)
    schema = replace(schema, named=schema.named | phenotypes)
    chosen = _chosen(keys, wanted - phenotypes if wanted else None, schema)
    require_cells(len(obs) * len(chosen))
    rows = _cells_in_scope(obs, set(keys) - {keys[i] for i in chosen}, name, schema)
    columns = _annotations(obs.iloc[rows], name, schema)
    computes_total = TOTAL_COUNTS in schema.named and TOTAL_COUNTS not in obs
    values, totals = _read(matrix, chosen, rows, with_totals=computes_total)
    has_numeric_covariate = computes_total or any(
        not (c.role or c.words or c.key in phenotypes) for c in columns
    )
    if computes_total:
        columns.append(Column(TOTAL_COUNTS, totals))
    if len(chosen) < len(keys) and not has_numeric_covariate and not (values < 0).any():
        warn(
            f"{name}: {len(chosen):,} of {len(keys):,} genes are used. Sequencing depth makes all "
            f"genes move together; to adjust for it, give {option('covariates', TOTAL_COUNTS)}"
        )
    measured = [
        Column(genes[i], values[:, place], is_amount=True)
        for place, i in enumerate(chosen.tolist())
    ]
    return RawTable(name, [*measured, *columns], rows, "cell")


def _chosen(keys: list[str], wanted: frozenset[str] | None, schema: Schema) -> Ints:
    """Return the places of the genes to read: those that are wanted, or else all."""
    for missing in sorted(set(wanted or ()) - set(keys)):
        raise InputError(f"there is no gene {missing!r} in var_names{suggestion(missing, keys)}")
    places = [i for i, key in enumerate(keys) if wanted is None or key in wanted]
    if len(places) - len(schema.ignored) > MOST_VARIABLES:
        raise InputError(
            f"there are {len(places):,} genes, and the limit is {MOST_VARIABLES:,} variables; "
            f"choose those that matter with {option('genes')}"
        )
    return np.array(places, np.int64)


def _cells_in_scope(obs: Any, other_genes: set[str], name: str, schema: Schema) -> Ints:
    """Leave out the cells that were targeted at a gene that is not used. They are no controls."""
    is_kept = np.ones(len(obs), bool)
    for title, role in zip(obs.columns, schema.roles(obs.columns), strict=True):
        if role == "target":
            labels = obs[title].astype(str)
            is_kept &= ~labels.isin([x for x in labels.unique() if key_of(x) in other_genes]).values
    if left_out := len(obs) - int(is_kept.sum()):
        warn(f"{name}: left out {text.counted(left_out, 'cell')} whose target is not a chosen gene")
    return np.flatnonzero(is_kept)


def _annotations(obs: Any, name: str, schema: Schema) -> list[Column]:
    """Return the columns of `.obs` that have a role, or that an option names."""
    roles: Mapping[Any, str | None] = dict(zip(obs.columns, schema.roles(obs.columns), strict=True))
    labelled = [title for title in obs.columns if obs[title].dtype.kind == "O"]
    if "target" not in roles.values() and schema.target_title != "target":
        raise InputError(
            f"{option('target_column')} names {schema.target_title!r}, which is not a column of "
            f".obs{suggestion(schema.target_title, obs.columns)}"
        )
    if "target" not in roles.values() and labelled:
        warn(
            f"{name}: .obs has no column of targets. If some cells were perturbed, give "
            f"{option('target_column')}, which may be one of {text.listing(labelled)}"
        )
    for title in sorted(schema.named - set(map(key_of, obs.columns)) - {TOTAL_COUNTS}):
        raise InputError(f"{title!r} is not a column of .obs{suggestion(title, obs.columns)}")
    wanted = [t for t, role in roles.items() if role or key_of(t) in schema.named]
    return [as_column(title, obs[title], roles[title]) for title in wanted]


def _read(matrix: Any, genes: Ints, cells: Ints, *, with_totals: bool) -> tuple[Floats, Floats]:
    """Return these genes in these cells and, if asked, each cell's sum over all genes."""
    values, totals = np.zeros((len(cells), len(genes)), order="F"), np.zeros(len(cells))
    for rows, columns in _blocks(matrix):
        down = slice(*np.searchsorted(cells, [rows.start, rows.stop]))
        across = slice(*np.searchsorted(genes, [columns.start, columns.stop]))
        if not len(cells[down]) or not (with_totals or len(genes[across])):
            continue
        block, own_rows = matrix[rows, columns], cells[down] - rows.start
        part = block[:, genes[across] - columns.start][own_rows]
        values[down, across] = part.toarray() if hasattr(part, "toarray") else part
        if with_totals:
            totals[down] += np.asarray(block.sum(axis=1, dtype=float)).ravel()[own_rows]
    return values, totals


def _blocks(matrix: Any) -> Iterator[tuple[slice, slice]]:
    """Cut the matrix along the axis that it is stored by."""
    height, width = matrix.shape
    by_columns = getattr(matrix, "format", None) == "csc"
    length, other = (width, height) if by_columns else (height, width)
    for start in range(0, length, step := max(_BLOCK_CELLS // max(other, 1), 1)):
        part, whole = slice(start, min(start + step, length)), slice(0, other)
        yield (whole, part) if by_columns else (part, whole)
