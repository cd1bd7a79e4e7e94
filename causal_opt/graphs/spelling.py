"""Match names in files and on the command line to a graph's labels, which may not be text."""

from collections.abc import Mapping
from unicodedata import normalize

from causal_opt.core.errors import InputError, suggestion
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label


def labels_by_text(graph: Graph) -> dict[str, Label]:
    """Map each label's text to the label, refusing two labels that print alike."""
    labels: dict[str, Label] = {str(label): label for label in graph.nodes}
    if len(labels) < len(graph.nodes):
        twin = next(label for label in graph.nodes if labels[str(label)] is not label)
        raise InputError(f"the variables {twin!r} and {labels[str(twin)]!r} are spelled alike")
    return labels


def labels_in_any_form(graph: Graph) -> dict[str, Label]:
    """As `labels_by_text`, but accept both Unicode forms (NFC and NFD) of an accented name."""
    labels = labels_by_text(graph)
    accented = [name for name in labels if not name.isascii()]
    forms = {normalize(form, name): labels[name] for name in accented for form in ("NFC", "NFD")}
    return forms | labels if forms else labels


def label_named(name: str, labels: Mapping[str, Label]) -> Label:
    if name not in labels:
        raise InputError(f"unknown variable {name!r}{suggestion(name, labels)}")
    return labels[name]


def labels_listed(names: str, labels: Mapping[str, Label]) -> list[Label]:
    """The variables in a comma-separated list. A name that itself holds a comma stands alone."""
    parts = [names] if names in labels else [part.strip() for part in names.split(",")]
    return [label_named(part, labels) for part in parts if part]
