"""Read and write the study file, and migrate its earlier versions."""

from dataclasses import replace
from typing import Any

from causal_opt.adaptive.method import Method
from causal_opt.core.checks import non_negative, whole_number
from causal_opt.core.errors import InputError, located
from causal_opt.core.option_names import either
from causal_opt.io.files.json_text import parse_json, require_keys, require_version, to_json
from causal_opt.io.graphs import instance_json
from causal_opt.study.log import Analysis, Due, Log, Record, Revision
from causal_opt.study.stored_rows import StoredRows

VERSION = 3

_KIND = "causal-opt study"
_METHOD_KEYS = ("policy", "solver", "time_limit", "seed")
_KEYS_OF_1 = ("format", "version", *_METHOD_KEYS, "next", "records", "undone", "instance", "advice")
_KEYS = (*_KEYS_OF_1, "confidence", "strength", "transform", "revisions")


def to_text(log: Log) -> str:
    advice = log.method.advice and instance_json.graph_document(log.method.advice)
    return to_json(
        {
            "format": _KIND,
            "version": VERSION,
            **{key: vars(log.method)[key] for key in _METHOD_KEYS},
            **vars(log.analysis),
            "next": vars(log.due),
            "instance": instance_json.to_document(log.instance),
            "advice": advice,
            "revisions": list(map(_document, log.revisions)),
            "records": list(map(_document, log.records)),
            "undone": list(map(_document, log.undone)),
        }
    )


def _document(event: Record | Revision) -> dict[str, Any]:
    document = vars(event) | {
        "due": event.due and vars(event.due),
        "analysis": event.analysis and vars(event.analysis),
    }
    if isinstance(event, Revision):
        return document | {"instance": instance_json.to_document(event.instance)}
    return document | {"measurements": event.measurements and vars(event.measurements)}


def from_text(content: str) -> Log:
    document = parse_json(content) if content.lstrip().startswith("{") else None
    if not isinstance(document, dict) or document.get("format") != _KIND:
        start = either("Study(graph).save(path)", "study new")
        raise InputError(f"this is not a study file; start one with `{start}`")
    require_version(document.get("version"), VERSION)
    keys = _KEYS_OF_1 if document["version"] == 1 else _KEYS
    require_keys(document, keys)
    if missing := [key for key in keys if key not in document]:
        raise InputError(f"the study file has lost its {missing[0]!r} key")
    if document["version"] == 1:
        document = _from_version_1(document)
    with located("advice"):
        given = document["advice"]
        advice = None if given is None else instance_json.from_document(given).graph
    log = Log(
        instance_json.from_document(document["instance"]),
        Method(advice=advice, **{key: document[key] for key in _METHOD_KEYS}),
        Analysis(document["confidence"], document["strength"], document["transform"]),
        tuple(map(_record, _objects(document, "records"))),
        tuple(map(_revision, _objects(document, "revisions"))),
        tuple((_revision if "instance" in e else _record)(e) for e in _objects(document, "undone")),
        _due(document["next"]),
    )
    return _from_version_2(log) if document["version"] == 2 and log.analysis.transform else log


def _from_version_2(log: Log) -> Log:
    """Upgrade version 2, which stored its rows transformed instead of as they were given."""
    were_logarithms = []

    def restored(record: Record) -> Record:
        if record.measurements is None:
            return record
        rows = record.measurements.without_logarithms(log.instance.graph.nodes)
        were_logarithms.append(rows is not None)
        return replace(record, measurements=rows or record.measurements)

    records, analysis = [], log.analysis
    for number, record in enumerate(log.records, 1):
        with located(f"record {number}"):
            records.append(restored(record))
    untransformed = replace(analysis, transform=None)
    if were_logarithms and not any(were_logarithms):  # the record that set it was undone
        analysis = untransformed
    elif not all(were_logarithms):  # the first record of logarithms set it
        measured = [number for number, record in enumerate(records) if record.measurements]
        first = measured[were_logarithms.index(True)]
        records[first] = replace(records[first], analysis=untransformed)
    with located("undone"):
        undone = tuple(restored(e) if isinstance(e, Record) else e for e in log.undone)
    return replace(log, analysis=analysis, records=tuple(records), undone=undone)


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """Upgrade version 1, which had one experiment due and no measurements."""
    due, records = instance_json.names(document, "next"), _objects(document, "records")
    return document | {
        **vars(Analysis()),
        "next": vars(Due()) | {"experiments": [due] if due else []},
        "records": [record | {"entry": entry} for entry, record in enumerate(records, 1)],
        "revisions": [],
    }


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    entries = document[key]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{key} must be a list of objects")
    return entries


def _tuples(document: dict[str, Any], key: str) -> Any:
    return tuple(map(tuple, instance_json.name_lists(document, key)))


def _due(given: Any) -> Due:
    if not isinstance(given, dict):
        raise InputError("what is due must be an object with experiments and a round")
    require_keys(given, Due.__dataclass_fields__)
    number = whole_number("round", given.get("round"), least=0)
    return Due(_tuples(given, "experiments"), number, given.get("proved_best") is True)


def _analysis(given: Any) -> Analysis | None:
    if given is None:
        return None
    if not isinstance(given, dict):
        raise InputError("analysis must be an object")
    require_keys(given, Analysis.__dataclass_fields__)
    return Analysis(**given)


def _record(given: dict[str, Any]) -> Record:
    require_keys(given, Record.__dataclass_fields__)
    paid, rows = given.get("paid"), given.get("measurements")
    if paid is not None and not (isinstance(paid, list) and len(paid) == 2):
        raise InputError("paid must be a cost and a total")
    return Record(
        tuple(instance_json.names(given, "targets")),
        _tuples(given, "outcomes"),
        str(given.get("recorded", "")),
        whole_number("entry", given.get("entry", 0), least=0),
        _tuples(given, "disputed"),
        _tuples(given, "left_open"),
        (non_negative("a cost", paid[0]), non_negative("a total", paid[1])) if paid else None,
        None if given.get("due") is None else _due(given["due"]),
        None if rows is None else StoredRows.from_document(rows),
        None
        if given.get("extends") is None
        else whole_number("extends", given["extends"], least=0),
        _analysis(given.get("analysis")),
    )


def _revision(given: dict[str, Any]) -> Revision:
    require_keys(given, Revision.__dataclass_fields__)
    return Revision(
        str(given.get("recorded", "")),
        whole_number("entry", given.get("entry"), least=1),
        tuple(map(str, instance_json.names(given, "changes"))),
        instance_json.from_document(given.get("instance")),
        _due(given.get("due")),
        tuple(whole_number("a step", n, least=1) for n in instance_json.names(given, "withdrawn")),
        _analysis(given.get("analysis")),
    )
