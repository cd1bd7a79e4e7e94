"""Import a library that a plain install does not have."""

from importlib import import_module
from typing import Any

from causal_opt.core.errors import InputError


def optional_module(name: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {name.partition('.')[0]}, which could not be imported ({error}); "
            f"install it with: pip install 'causal-opt[{extra}]'"
        ) from None
