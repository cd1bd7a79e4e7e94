"""Other libraries' tables: data frames, arrays, AnnData, and the files that hold them."""

import gzip
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import causal_opt as co
from causal_opt.data.read import read_measurements
from causal_opt.io.tables import annotated

anndata, pl, pa = map(pytest.importorskip, ("anndata", "polars", "pyarrow"))

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

LIBRARIES = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "lazy": pl.LazyFrame,
    "arrow": pa.table,
}


def samples():
    rng = np.random.default_rng(0)
    columns = {name: rng.normal(size=30).tolist() for name in "abc"}
    columns["b"][3], columns["c"] = None, rng.integers(1_000, size=30).tolist()
    return columns | {"target": [None] * 20 + ["a"] * 10}


def assert_alike(found, expected):
    assert (found.variables, found.experiments) == (expected.variables, expected.experiments)
    np.testing.assert_array_equal(found.stacked(), expected.stacked())


@pytest.mark.parametrize("frame", LIBRARIES.values(), ids=LIBRARIES)
def test_every_library_gives_the_same_tables(frame):
    assert_alike(read_measurements(frame(samples())), read_measurements(samples()))
    assert read_measurements(frame(samples()), genes=["c", "a"]).variables == ("a", "c")
    arcs = frame({"from": ["a", "b"], "to": ["b", "c"]})
    costs = frame({"variable": ["a", "b", "c"], "cost": [5.0, 2.5, None]})
    assert co.verify(arcs, costs=costs).cost == 2.5
    menu = frame({"reagent": ["x", "y"], "targets": [["a", "c"], ["b"]], "cost": [1, 7]})
    assert co.verify(arcs, reagents=menu).reagents == (("x",),)
    assert co.verify(arcs, tiers=frame({"variable": ["a", "b"], "tier": [1, 2]})).experiments == ()


def test_a_matrix_in_a_frame_with_no_index():
    cells = {"a": [0, 0, 0], "b": [1, 0, 0], "c": [0, 1, 0]}
    for frame in (pl.DataFrame(cells), pl.DataFrame({"name": list("abc")} | cells)):
        assert co.covered_edges(frame) == (("a", "b"),)


def test_arrays_with_names_and_mappings_of_series():
    frame = pd.DataFrame(samples())
    expected = read_measurements(frame)
    assert_alike(read_measurements(frame.to_records(index=False)), expected)
    assert_alike(read_measurements(pl.DataFrame(samples()).to_dict()), expected)
    matrix = frame[["a", "b", "c"]].to_numpy()
    np.testing.assert_array_equal(read_measurements(matrix, genes="a,b,c").stacked(), matrix)
    with pytest.raises(co.InputError, match="names no variables; name each of its columns"):
        read_measurements(matrix)


def test_parquet(tmp_path, file):
    path, expected = tmp_path / "table.parquet", read_measurements(samples())
    pd.DataFrame(samples(), index=[f"cell {i}" for i in range(30)]).to_parquet(path)
    for source in (path, file("misnamed.csv.gz", gzip.compress(path.read_bytes()))):
        assert_alike(read_measurements(source), expected)
    assert read_measurements(path, genes=file("genes.txt", "gene\na\nb\n")).variables == ("a", "b")
    with pytest.raises(co.InputError, match="damaged"):
        read_measurements(file("cut.parquet", path.read_bytes()[:200]))


def test_a_gene_named_par1_does_not_make_a_file_parquet(file):
    content = pd.DataFrame(samples()).rename(columns={"a": "PAR1"}).iloc[:20].to_csv(index=False)
    assert read_measurements(file("table.csv", content)).variables == ("PAR1", "b", "c")


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_the_small_tables_in_binary_files(suffix, tmp_path):
    def saved(name, columns):
        frame, path = pd.DataFrame(columns), tmp_path / f"{name}.{suffix}"
        (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(path, index=False)
        return path

    dag = co.read(saved("arcs", {"from": ["a", "b"], "to": ["b", "c"]}))
    costs = saved("costs", {"variable": ["a", "b", "c"], "cost": [5, 1.125, None]})
    assert (dag.graph.arcs, co.verify(dag, costs=costs).cost) == ((("a", "b"), ("b", "c")), 1.125)
    targets = ["a+c", "b"] if suffix == "xlsx" else [["a", "c"], ["b"]]
    menu = saved("menu", {"reagent": ["x", "y"], "targets": targets, "cost": [1, 7]})
    assert co.verify(dag, reagents=menu).experiments == (("a", "c"),)
    tiers = saved("tiers", {"variable": ["b", "a"], "tier": [2, 1]})
    assert co.verify(dag, tiers=tiers).experiments == ()


def screen(stored=np.asarray):
    counts = np.random.default_rng(0).poisson(3, (60, 7)).astype(np.float32)
    guides = pd.Categorical(["control"] * 30 + ["g1"] * 20 + ["g6"] * 10)
    obs = pd.DataFrame({"guide": guides, "n_genes": range(60)}, index=list(map(str, range(60))))
    var = pd.DataFrame(index=[f"g{i}" for i in range(7)])
    layers = {"counts": stored(counts)}
    return anndata.AnnData(stored(np.log1p(counts)), obs, var, layers=layers), counts


@pytest.mark.parametrize("stored", [np.asarray, sparse.csr_matrix, sparse.csc_array])
def test_anndata_in_memory_and_on_disk(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(annotated, "_BLOCK_CELLS", 130)
    data, counts = screen(stored)
    data.raw = anndata.AnnData(stored(counts), var=data.var)
    data.write_h5ad(path := tmp_path / "screen.h5ad")
    table = {f"g{i}": counts[:50, i] for i in (1, 2, 5)} | {"total_counts": counts[:50].sum(axis=1)}
    table["guide"] = list(data.obs["guide"][:50])
    reading = {"target_column": "guide", "covariates": ["total_counts"]}
    expected = read_measurements(table, kind="continuous", **reading)
    for source, layer in ((data, "counts"), (data, "raw"), (path, "counts"), (path, "raw")):
        with pytest.warns(co.InputWarning, match="left out 10 cells whose target"):
            found = read_measurements(source, genes="g1,g2,g5", layer=layer, **reading)
        assert_alike(found, expected)
    of_graph = read_measurements(anndata.read_h5ad(path, backed="r"), ["g3", "g0"])
    np.testing.assert_array_equal(of_graph.stacked(), np.log1p(counts[:, [3, 0]]))


def test_guides_are_translated_and_low_counts_stay_numbers():
    data, counts = screen()
    data.X, data.obs["guide"] = counts // 3, ["sg-0"] * 40 + ["sg-1"] * 20
    menu = {"sg-0": {"targets": []}, "sg-1": {"targets": ["g1"]}}
    found = read_measurements(data, target_column="guide", reagents=menu)
    assert (found.experiments, found.kind) == ([(1,)], "continuous")


def test_anndata_offers_what_was_not_asked_for():
    with pytest.warns(co.InputWarning) as notes:
        read_measurements(screen()[0], genes=["g1", "g2"])
    said = " ".join(str(note.message) for note in notes)
    assert "covariates='total_counts'" in said and "may be one of guide" in said


def test_a_sparse_matrix_is_never_made_dense():
    cells, genes, rng = 2_000, 20_000, np.random.default_rng(0)
    places = np.arange(10 * cells) % cells, rng.integers(20, size=10 * cells)
    matrix = sparse.csr_matrix((rng.random(10 * cells), places), (cells, genes))
    data = anndata.AnnData(matrix)
    with pytest.raises(co.InputError, match=r"20,000 genes, and the limit is 5,000.*genes"):
        read_measurements(data)
    tracemalloc.start()
    read_measurements(data, genes=["0", "1"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < cells * genes / 4


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({"layer": "count"}, "no layer 'count'; the layers are counts"),
        ({"genes": ["G1"]}, "no gene 'G1' in var_names .*g1"),
        ({"target_column": "guides"}, r"not a column of \.obs .*guide"),
        ({"covariates": ["depth"]}, r"'depth' is not a column of \.obs"),
    ],
)
def test_a_mistaken_name_in_anndata(reading, message):
    with pytest.raises(co.InputError, match=message):
        read_measurements(screen()[0], **reading)


@pytest.mark.parametrize(
    ("content", "module", "extra"),
    [(annotated.SIGNATURE, "anndata.io", "anndata"), (b"PAR1\x15", "pyarrow", "parquet")],
)
def test_a_missing_extra_is_named(content, module, extra, file, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(co.InputError, match=rf"pip install 'causal-opt\[{extra}\]'"):
        read_measurements(file("table", content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"X\n\0\0\0\3", mtime=0), "R data"),
        (b"RDX3\nX\n\0", "R data"),
        (b"\xfd7zXZ\0\0", "rda"),
        (b"\xd0\xcf\x11\xe0\0", r"\(xls\)"),
        (b"ARROW1\0\0", "Feather"),
        (annotated.SIGNATURE + b"\0" * 99, "h5ad file is damaged"),
        ("TR:a,DA:b,DV:b\n1,10,0.5\n", "MIDAS"),
        ("100\na b\n1.0\n0.5 1.0\n", "covariance"),
        (",a,b,c\na,1,.5,.2\nb,.5,1,.1\nc,.2,.1,1\n", "covariance"),
    ],
)
def test_a_known_format_is_refused_by_name(content, message, file):
    with pytest.raises(co.InputError, match=message):
        read_measurements(file("table", content))
