"""Recognise files and tables that were given as measurements, but are something else."""

import re

import numpy as np

from causal_opt.core.errors import InputError
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.files.table import heading, words
from causal_opt.io.tables.table import Column, RawTable, Schema, key_of

_GRAPH_SUFFIXES = words(".bif .dot .gv .gml .graphml .dagitty")
_GRAPH_START = re.compile(
    r"^\s*(?:(?:strict\s+)?(?:di)?graph\b[^\n,;\t]*\s*[{\[]|(?:dag|pdag|mag|pag)\s*\{|Graph Nodes:"
    r"|network\s[^\n]*\s*\{|<graphml|\[[^\]\n]+\]\[|[^\s,;]+ *(?:-+>|→) *[^\s,;]+;?$)",
    re.IGNORECASE | re.MULTILINE,
)
_TETRAD_COVARIANCE = re.compile(  # the sample size, the names, and then a lower triangle
    r"\s*(?:/covariance\s*)?\d+[ \t]*\n[^\n]+\n"
    r"\s*[-\d.Ee]+[ \t]*\n\s*[-\d.Ee]+[ \t,]+[-\d.Ee]+\s*$",
    re.MULTILINE,
)
_END_TITLES = [
    words(pair)
    for pair in ("source target", "from to", "cause effect", "parent child", "node1 node2")
]
_COST_TITLES = words("cost costs price")
_VARIABLE_TITLES = words("variable variables gene genes protein feature marker analyte node")
_SUMMARIES = words("total totals grandtotal sum mean average avg median sd stdev std sem")
_MOST_SUMMARY_ROWS = 8


def _mistaken(what: str) -> InputError:
    return InputError(
        f"this is {what}, not measurements; those have a row for each sample and a column for "
        "each variable"
    )


def refuse_other_file(source: LoadedFile) -> None:
    if source.is_array:
        raise InputError("a numpy array names no variables; save it as CSV with a header")
    head = source.text[: 2**16]
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[{])', head):
        if re.search(r'"format"\s*:\s*"[^"]*study', head):
            raise _mistaken("a study")
        if re.search(r'"(nodes|arcs|edges|links|graph)"\s*:', head):
            raise _mistaken("a graph or an instance file")
        raise _mistaken("JSON, such as a price list or a plan")
    if re.search(r"\bTR:\S", first_line := head.partition("\n")[0]) and "DV:" in first_line:
        raise InputError(
            "this is a MIDAS file, which is not read; keep its DV: columns for one time point, and "
            "add a column `target` that names what each row's TR: columns treated"
        )
    if _TETRAD_COVARIANCE.match(head):
        raise _mistaken("a covariance matrix")
    # A title row may hold an arrow, but then rows of numbers follow.
    has_decimals = re.search(r"\d[.,]\d+[,;\t]-?\d", head)
    if source.suffix in _GRAPH_SUFFIXES or (_GRAPH_START.search(head) and not has_decimals):
        raise _mistaken("a graph")


def refuse_other_table(table: RawTable, schema: Schema) -> None:
    """Refuse a graph, a table of costs, or measurements that are transposed or in long form."""
    if _is_covariance(table):
        raise _mistaken("a covariance or correlation matrix")
    if _is_labelled_matrix(table):
        raise _mistaken("a graph's adjacency matrix")
    titles = {column.key for column in table.columns}
    if schema.variables is not None and schema.variables <= titles:
        return
    plain = [column for column in table.columns if not column.role]
    texts = [column for column in plain if column.is_text]
    headings = set(map(heading, titles))
    is_narrow = len(titles) <= 4
    naming = [column for column in texts if _names_variables(column, schema)]
    has_costs = len(plain) - len(texts) <= 2 and not headings.isdisjoint(_COST_TITLES)
    has_names = naming or (is_narrow and any(len(c.words) == len(table.lines) for c in texts))
    if has_costs and has_names:
        raise _mistaken("a price list")
    if names := next((c for c in texts if _is_long(plain, c, c in naming)), None):
        raise InputError(
            f"this is a long table, with a row for each sample and {names.key!r}; pivot it to a "
            "column for each variable, as with pandas' pivot or tidyr's pivot_wider"
        )
    has_ends = any(ends <= headings for ends in _END_TITLES)
    if len(naming) > 1 or (has_ends and (naming or (is_narrow and _could_be_arcs(table)))):
        raise _mistaken("a graph's edge list")
    if len(titles) == len(texts) == 2 and any(titles.intersection(c.words) for c in texts):
        raise _mistaken("a graph's edge list")
    if naming and len(plain) == 2:
        raise _mistaken("a price list")
    if _is_transposed(table, schema, naming):
        raise InputError(
            "the variables seem to be in rows, and the samples in columns; transpose the table"
        )


def refuse_summary_row(table: RawTable, schema: Schema) -> None:
    """Refuse a spreadsheet's closing row of totals, which would pass for an outlying sample."""
    for column in table.columns:
        if not column.words or column.key in (schema.variables or ()):
            continue
        for row in range(len(table.lines))[-_MOST_SUMMARY_ROWS:]:
            word = str(column.words[code]) if (code := column.codes[row]) >= 0 else ""
            is_summary = heading(word) in _SUMMARIES and not column.role
            if is_summary and np.count_nonzero(column.codes == code) == 1:
                raise InputError(
                    f"{table.unit} {table.lines[row]}: {word!r} marks a summary of the rows "
                    "above, and is not a sample; delete that row"
                )


def _names_variables(column: Column, schema: Schema) -> bool:
    return 2 * len((schema.variables or frozenset()).intersection(column.words)) > len(column.words)


def _could_be_arcs(table: RawTable) -> bool:
    """Whether the rows are mostly distinct pairs of names, or are pairs of whole numbers."""
    ends = [column for column in table.columns if column.words][:2]
    if len(ends) < 2:
        return all((column.filled % 1 == 0).all() for column in table.columns[:2])
    pairs = set(zip(ends[0].codes.tolist(), ends[1].codes.tolist(), strict=True))
    return 2 * len(pairs) > len(table.lines)


def _is_long(columns: list[Column], names: Column, names_variables: bool) -> bool:
    """Whether `names` says which variable each row's one reading belongs to."""
    rows, numeric = len(names.codes), [c for c in columns if not c.is_text and c.key]
    if not numeric or not 1 < len(names.words) <= rows / 4:
        return False
    is_titled_so = names_variables or heading(names.key) in {*_VARIABLE_TITLES, "targetname"}
    if is_titled_so and len(numeric) == 1 and len(columns) <= 2:
        return True
    for ids in columns if len(numeric) <= (3 if is_titled_so else 1) else ():
        samples, sample = np.unique(ids.codes if ids.is_text else ids.numbers, return_inverse=True)
        pairs = len(np.unique(sample * (len(names.words) + 1) + names.codes))
        is_crossed = pairs >= 0.9 * len(samples) * len(names.words)
        # Technical replicates repeat a pair a few times; a wide table's categories repeat it often.
        if is_crossed and len(samples) >= 4 and rows <= (4 if is_titled_so else 1) * pairs:
            return True
    return False


def _is_covariance(table: RawTable) -> bool:
    """Whether the numbers are square, have a positive diagonal, and are symmetric or a triangle."""
    numeric = [column.numbers for column in table.columns if not column.words]
    if not 2 < len(numeric) == len(table.lines):
        return False
    square = np.array(numeric)
    agrees = np.isclose(square, square.T) | np.isnan(square + square.T)
    return bool((square.diagonal() > 0).all() and agrees.all())


def _is_labelled_matrix(table: RawTable) -> bool:
    numeric = [column.key for column in table.columns if not column.words]
    row_names = set(table.row_names), set(table.columns[0].words)
    return len(numeric) == len(table.lines) > 1 and set(numeric) in row_names


def refuse_unlabelled_matrix(table: RawTable) -> None:
    """Refuse a square of 0 and ±1 with a zero diagonal. A small experiment could be one."""
    if len(table.columns) == len(table.lines) > 1 and all(
        column.numbers[i] == 0 and np.isin(column.numbers, (-1, 0, 1)).all()
        for i, column in enumerate(table.columns)
    ):
        raise _mistaken("a graph's adjacency matrix")


def _is_transposed(table: RawTable, schema: Schema, naming: list[Column]) -> bool:
    first = table.columns[0]
    names = [key_of(name) for name in table.row_names or first.words]
    if schema.variables is not None:
        return bool(naming) or 2 * len(schema.variables.intersection(names)) > len(schema.variables)
    if len(names) != len(table.lines) or not 1 < len(names) < len(table.columns) - 1:
        return False
    # Samples are numbered alike, and variables have names of their own.
    stems = {re.sub(r"\d+", "", column.key) for column in table.columns[1:]}
    return (
        heading(first.key) in _VARIABLE_TITLES
        or (len(stems) == 1 and len({re.sub(r"\d+", "", name) for name in names}) > 1)
        or (len(stems) == 1 and heading(stems.pop()) in ("s", "sample", "cell"))
    )
