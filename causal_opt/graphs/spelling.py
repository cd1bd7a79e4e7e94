"""From names as files and command lines spell them, to a graph's own labels."""

from collections.abc import Mapping
from unicodedata import normalize

from causal_opt.core.errors import InputError, suggestion
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label


def labels_by_text(graph: Graph) -> dict[str, Label]:
    """Files and command lines spell every label as text, whatever its type."""
    labels: dict[str, Label] = {str(label): label for label in graph.nodes}
    if len(labels) < len(graph.nodes):
        twin = next(label for label in graph.nodes if labels[str(label)] is not label)
        raise InputError(f"the variables {twin!r} and {labels[str(twin)]!r} are spelled alike")
    return labels


def labels_in_any_form(graph: Graph) -> dict[str, Label]:
    """One program stores é as a single character, and another as two."""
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
