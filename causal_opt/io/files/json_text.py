"""JSON text to values, with errors that a person can act on."""

import json
from collections.abc import Collection
from typing import Any

from causal_opt.core.errors import InputError, suggestion
from causal_opt.io.files.loading import require_shallow


def parse_json(text: str) -> Any:
    require_shallow(text)
    try:
        return json.loads(text, object_pairs_hook=_without_conflicts)
    except json.JSONDecodeError as error:
        hint = ""
        if error.msg == "Extra data":
            hint = "; a file of many instances is for `batch`, and has one on each line"
        elif text[error.pos : error.pos + 1] in tuple("“”'"):
            hint = '; JSON needs straight double quotes (")'
        raise InputError(
            f"broken JSON at line {error.lineno}, column {error.colno}: {error.msg}{hint}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("broken JSON: a number has too many digits") from None


def _without_conflicts(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, value in pairs:
            if members[key] != value:
                raise InputError(f"{key!r} is given twice, with different values")
    return members


def require_keys(document: dict[str, Any], known: Collection[str]) -> None:
    for key in document:
        if key not in known:
            raise InputError(
                f"unknown key {key!r}{suggestion(key, known)}; the keys are {', '.join(known)}"
            )


def require_version(version: object, newest: int) -> None:
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1:
        raise InputError(
            f"the format version must be a number such as 1, without quotes, not {version!r:.60}"
        )
    if version not in range(1, newest + 1):
        raise InputError(
            f"format version {version!r} is not known to this release, which reads up to "
            f"version {newest}; upgrade causal-opt if the file is newer"
        )


def to_json(document: dict[str, Any]) -> str:
    """One key a line, and long lists one item a line, so that people can read and diff it."""
    return _members(document, "") + "\n"


def _members(document: dict[str, Any], indent: str) -> str:
    inner = indent + " "
    members = (
        f"{inner}{_compact(key)}: {_laid_out(item, inner)}" for key, item in document.items()
    )
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"


def _compact(value: object) -> str:
    line = json.dumps(value, ensure_ascii=False, allow_nan=False)
    return line if line.isprintable() else json.dumps(value)


def _laid_out(value: object, indent: str) -> str:
    line = _compact(value)
    if len(line) > 90 and isinstance(value, dict):
        return _members(value, indent)
    if len(line) > 90 and isinstance(value, list | tuple):
        return "[\n" + ",\n".join(f"{indent} {_compact(item)}" for item in value) + f"\n{indent}]"
    return line
