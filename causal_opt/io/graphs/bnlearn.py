"""bnlearn's model string: `[A][B|A][C|A:B]`."""

import re

from causal_opt.core.errors import InputError
from causal_opt.graphs.graph import Graph
from causal_opt.io.graphs.format import Claim, Sample, text_format

# R prints it as `[1] "..."`.
_WHOLE = re.compile(r"""\s*+(?:(?:\[1\]\s*+)?["'])?((?:\[[^\[\]",>]++\]\s*+)++)["']?\s*+""")


def is_mine(sample: Sample) -> Claim:
    is_model = _WHOLE.fullmatch(sample.text) and sample.suffix != ".json"  # [1] is JSON too
    return Claim.SIGNATURE if is_model else Claim.NONE


def read(content: str) -> Graph:
    whole = _WHOLE.fullmatch(content)
    if whole is None:
        raise InputError("a bnlearn model string looks like [A][B|A][C|A:B]")
    families = [family.partition("|") for family in re.findall(r"\[(.*?)\]", whole[1], re.DOTALL)]
    arcs = [
        (parent.strip(), child.strip())
        for child, bar, parents in families
        for parent in (parents.split(":") if bar else ())
    ]
    return Graph([child.strip() for child, _, _ in families], arcs)


FORMAT = text_format("bnlearn", read, is_mine)
