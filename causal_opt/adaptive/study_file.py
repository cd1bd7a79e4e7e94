"""The study file: what was assumed, what was observed, and the experiment that is due."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from causal_opt.adaptive.search_state import Method
from causal_opt.dialect import either
from causal_opt.errors import InputError, located
from causal_opt.files.json_text import parse_json, require_keys, require_version, to_json
from causal_opt.files.loading import load
from causal_opt.formats import instance_json
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.instance import Instance

VERSION = 1

_KIND = "causal-opt study"
_KEYS = (
    *("format", "version", "policy", "solver", "time_limit", "seed"),
    *("next", "records", "undone", "instance", "advice"),
)


class Record(NamedTuple):
    targets: tuple[Label, ...]
    outcomes: tuple[Pair, ...]
    recorded: str
    """When, in ISO 8601."""


@dataclass(frozen=True)
class Log:
    instance: Instance
    method: Method
    records: tuple[Record, ...] = ()
    undone: tuple[Record, ...] = ()
    """Kept, so that an undo by mistake loses nothing."""
    due: tuple[Label, ...] = ()
    """Stored, so that no upgrade or time-out changes an experiment that a lab has begun."""


def to_text(log: Log) -> str:
    method = log.method
    advice = method.advice and instance_json.graph_document(method.advice)
    return to_json(
        {
            "format": _KIND,
            "version": VERSION,
            "policy": method.policy,
            "solver": method.solver,
            "time_limit": method.time_limit,
            "seed": method.seed,
            "next": log.due,
            "records": [record._asdict() for record in log.records],
            "undone": [record._asdict() for record in log.undone],
            "instance": instance_json.to_document(log.instance),
            "advice": advice,
        }
    )


def load_log(path: Path) -> Log:
    content = load(path).text
    document = parse_json(content) if content.lstrip().startswith("{") else None
    if not isinstance(document, dict) or document.get("format") != _KIND:
        start = either("Study(graph).save(path)", "study new")
        raise InputError(f"this is not a study file; start one with `{start}`")
    require_version(document.get("version"), VERSION)
    require_keys(document, _KEYS)
    if missing := [key for key in _KEYS if key not in document]:
        raise InputError(f"the study file has lost its {missing[0]!r} key")
    with located("advice"):
        given = document["advice"]
        advice = None if given is None else instance_json.from_document(given).graph
    settings = {key: document[key] for key in ("policy", "solver", "time_limit", "seed")}
    return Log(
        instance_json.from_document(document["instance"]),
        Method(advice=advice, **settings),
        _records(document["records"]),
        _records(document["undone"]),
        tuple(instance_json.names(document, "next")),
    )


def _records(entries: Any) -> tuple[Record, ...]:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("records must be a list of objects with targets and outcomes")
    for entry in entries:
        require_keys(entry, Record._fields)
    return tuple(
        Record(
            tuple(instance_json.names(entry, "targets")),
            tuple(map(tuple, instance_json.name_lists(entry, "outcomes"))),
            str(entry.get("recorded", "")),
        )
        for entry in entries
    )
