"""The ILP as an LP or MPS file, for other solvers to load."""

import json
import tempfile
from pathlib import Path

from causal_opt.core.deadline import Deadline
from causal_opt.core.errors import InputError
from causal_opt.planning.cutting import Cutting
from causal_opt.solvers import ilp
from causal_opt.solvers.formulation import BASE
from causal_opt.solvers.modelling import lay_out, too_large

_COMMENT_SIGNS = {".lp": "\\", ".mps": "*"}
_LEGEND_WIDTH = 200  # some readers refuse lines of over 255 characters


def model_text(cutting: Cutting, suffix: str) -> str:
    """The model in the user's units. Its variables are numbered, and comments give their names."""
    if suffix not in _COMMENT_SIGNS:
        raise InputError(f"a model file's name must end in {' or '.join(_COMMENT_SIGNS)}")
    layout, _ = lay_out(ilp.run, cutting.problem, Deadline())
    if layout.is_too_large:
        raise too_large()
    unit = cutting.edge_value or cutting.unit
    lp = ilp.Model(layout, Deadline(), float(unit)).lp
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix)
        (lp.writeLP if suffix == ".lp" else lp.writeMPS)(str(path))
        first_line, body = path.read_text().split("\n", 1)

    legend = [
        "x_v_j: variable v is in experiment j. t_v: the experiments that v is in.",
        "y_j: experiment j is run. m: the experiments run. z_e_j: experiment j cuts edge e.",
    ]
    if cutting.has_broad_reagents:
        legend += [
            "In x and t, v is a reagent. h_v_j: some reagent of experiment j hits variable v."
        ]
    if layout.minimises_loss:
        legend += [
            "u_p: path p stays uncut. The objective counts the edges left open by that.",
            f"The budget is in units of {float(cutting.unit)!r}, with a row for each digit in base",
            f"{BASE} of the largest cost. c_i: what row i carries to the next.",
        ]
    for v, label in enumerate(cutting.vertex_names()):
        name = json.dumps(str(label))
        legend += (
            f"{v} = {name[i : i + _LEGEND_WIDTH]}" for i in range(0, len(name), _LEGEND_WIDTH)
        )
    comments = (f"{_COMMENT_SIGNS[suffix]} {line}" for line in legend)
    return "\n".join([first_line, *comments, body])
