"""Reading 200 genes from an h5ad file of 50,000 cells and 20,000 sparse genes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import peak_bytes, seconds
from benchmarks.ratio import Ratio
from causal_opt.core.errors import collected_warnings
from causal_opt.data.read import read_measurements

CELLS, GENES, CHOSEN, DETECTED = 50_000, 20_000, 200, 1_000


def _write_screen(path: Path) -> None:
    """Each cell has a count for one gene in twenty."""
    import anndata
    from scipy.sparse import csr_matrix

    rng, stride = np.random.default_rng(0), GENES // DETECTED
    genes = rng.integers(stride, size=(CELLS, DETECTED), dtype=np.int32)
    genes += np.arange(0, GENES, stride, dtype=np.int32)
    counts = rng.integers(1, 30, genes.size, np.int8).astype(np.float32)
    matrix = csr_matrix((counts, genes.ravel(), np.arange(CELLS + 1) * DETECTED), (CELLS, GENES))
    anndata.AnnData(matrix).write_h5ad(path)


def ratios() -> Iterator[Ratio]:
    import anndata

    chosen = [str(gene) for gene in range(0, GENES, GENES // CHOSEN)]
    with tempfile.TemporaryDirectory() as folder, collected_warnings():
        _write_screen(path := Path(folder, "screen.h5ad"))

        def ours() -> Any:
            return read_measurements(path, genes=chosen).stacked()

        def theirs() -> Any:
            return anndata.read_h5ad(path)[:, chosen].X.toarray()

        assert np.array_equal(ours(), theirs())
        times, peaks = seconds(ours, theirs), [peak_bytes(work) / 1e6 for work in (ours, theirs)]
    work = f"h5ad, {CHOSEN} of {GENES:,} genes"
    yield Ratio(f"{work}: time / read_h5ad's and a slice", times[0], times[1], None)
    yield Ratio(f"{work}: memory / read_h5ad's and a slice", peaks[0], peaks[1], None, "MB")
    yield Ratio(f"{work}: memory / the dense matrix", peaks[0], CELLS * GENES * 4 / 1e6, 0.25, "MB")
