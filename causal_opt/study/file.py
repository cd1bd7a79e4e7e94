"""Read and write the study file, and migrate its earlier versions."""

from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

from causal_opt.adaptive.search_state import Method
from causal_opt.core.checks import non_negative, whole_number
from causal_opt.core.errors import InputError, located
from causal_opt.core.option_names import either
from causal_opt.instance import json_values
from causal_opt.instance.instance import Instance
from causal_opt.io.files.json_text import parse_json, require_keys, require_version, to_json
from causal_opt.io.graphs import instance_json
from causal_opt.study.log import Analysis, Display, Due, Log, Record, Revision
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
            **vars(log.display),
            **vars(log.analysis),
            "next": _document(log.due),
            "instance": _document(log.instance),
            "advice": advice,
            "revisions": list(map(_document, log.revisions)),
            "records": list(map(_document, log.records)),
            "undone": list(map(_document, log.undone)),
        }
    )


def _document(value: Any) -> Any:
    if isinstance(value, Instance):
        return instance_json.to_document(value)
    if is_dataclass(value):
        return {key: _document(part) for key, part in vars(value).items()}
    return value


def from_text(content: str) -> Log:
    document = parse_json(content) if content.lstrip().startswith("{") else None
    if not isinstance(document, dict) or document.get("format") != _KIND:
        start = either("Study(graph).save(path)", "study new")
        raise InputError(f"this is not a study file; start one with `{start}`")
    require_version(document.get("version"), VERSION)
    keys = _KEYS_OF_1 if document["version"] == 1 else _KEYS
    require_keys(document, [*keys, *vars(Analysis()), *vars(Display())])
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
        Analysis(**{key: _value(document, key) for key in vars(Analysis()) if key in document}),
        tuple(_read(Record, given) for given in _objects(document, "records")),
        tuple(_read(Revision, given) for given in _objects(document, "revisions")),
        tuple(
            _read(Revision if "changes" in e else Record, e) for e in _objects(document, "undone")
        ),
        _read(Due, document["next"]),
        Display(*map(document.get, vars(Display()))),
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
    due, records = json_values.names(document, "next"), _objects(document, "records")
    return document | {
        **{key: vars(Analysis())[key] for key in ("confidence", "strength", "transform")},
        "next": {"experiments": [due] if due else []},
        "records": [record | {"entry": entry} for entry, record in enumerate(records, 1)],
        "revisions": [],
    }


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    entries = document[key]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{key} must be a list of objects")
    return entries


def _read(cls: Any, given: Any) -> Any:
    """Build a dataclass of the log from a JSON object. A null or absent key takes its default."""
    required = [field.name for field in fields(cls) if field.default is MISSING]
    if not isinstance(given, dict) or not all(key in given for key in required):
        raise InputError(f"expected an object with {', '.join(cls.__dataclass_fields__)}")
    require_keys(given, cls.__dataclass_fields__)
    keys = [key for key in given if given[key] is not None or key in required]
    return cls(**{key: _value(given, key) for key in keys})


def _value(given: dict[str, Any], key: str) -> Any:
    return _READERS[key](given, key) if key in _READERS else given[key]


def _reagents(given: dict[str, Any], key: str) -> tuple[Any, ...]:
    """Read a record's reagents, or those of each experiment that is due."""
    if "experiments" in given:
        return tuple(tuple(map(str, names)) for names in json_values.name_lists(given, key))
    return tuple(map(str, json_values.names(given, key)))


def _flag(given: dict[str, Any], key: str) -> Any:
    if not isinstance(given[key], bool):
        raise InputError(f"{key} must be true or false")
    return given[key]


def _paid(given: dict[str, Any], key: str) -> tuple[float, float]:
    if not (isinstance(given[key], list) and len(given[key]) == 2):
        raise InputError("paid must be a cost and a total")
    return non_negative("a cost", given[key][0]), non_negative("a total", given[key][1])


# How to check and convert a key of any object in the log. Other keys are checked by their class.
_READERS: dict[str, Callable[[dict[str, Any], str], Any]] = {
    **dict.fromkeys(
        ("experiments", "outcomes", "disputed", "left_open"),
        lambda given, key: tuple(map(tuple, json_values.name_lists(given, key))),
    ),
    **dict.fromkeys(
        ("round", "entry", "extends", "count"),
        lambda given, key: whole_number(key, given[key], least=int(key == "count")),
    ),
    **dict.fromkeys(("recorded", "condition"), lambda given, key: str(given[key])),
    "targets": lambda given, key: tuple(json_values.names(given, key)),
    "changes": lambda given, key: tuple(map(str, json_values.names(given, key))),
    "withdrawn": lambda given, key: tuple(
        whole_number("a step", n, least=1) for n in json_values.names(given, key)
    ),
    **dict.fromkeys(("proved_best", "relearns", "hits_unmeasured"), _flag),
    "paid": _paid,
    "reagents": _reagents,
    "display": lambda given, key: _read(Display, given[key]),
    "instance": lambda given, key: instance_json.from_document(given[key]),
    "due": lambda given, key: _read(Due, given[key]),
    "analysis": lambda given, key: _read(Analysis, given[key]),
    "measurements": lambda given, key: _read(StoredRows, given[key]),
}
