"""A researcher's own policy or solver, given as a function or as "module:function".

Only public functions and options call `builtin_or_own`, so no file can make the package run code.
"""

import inspect
import sys
import traceback
import zlib
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from threading import current_thread, main_thread
from types import ModuleType
from typing import Any

from causal_opt.core.errors import InputError, require_choice


class UserFunctionError(InputError):
    """A user's policy or solver raised an exception, or gave an answer that cannot be used."""


@dataclass(frozen=True)
class UserFunction:
    """A function of one argument, with a name for results. `str` gives that name."""

    role: str
    name: str
    given: Callable[[Any], Any] | tuple[str, str]
    """The function; or its reference and the folder to look in, from which a worker loads it."""

    def __str__(self) -> str:
        return self.name

    def __call__(self, view: object) -> Any:
        """Call it, and run any generator to its end. What it prints goes to standard error."""
        function = self.function
        try:
            with _printing_to_stderr():
                return _listed(function(view))
        except (Exception, SystemExit) as error:
            raise self.error(f"raised {_described(error)}") from error

    def error(self, what: str) -> UserFunctionError:
        """Return an error that reads "the solver NAME " and then `what`."""
        return UserFunctionError(f"the {self.role} {self.name} {what}")

    @property
    def function(self) -> Callable[[Any], Any]:
        return _loaded(self.role, *self.given) if isinstance(self.given, tuple) else self.given

    @cached_property
    def digest(self) -> int:
        """A checksum of its source file and its parameters, so that a change is noticed."""
        function, parts = self.function, []
        while isinstance(function, partial):
            parts.append(repr((function.args, function.keywords)))
            function = function.func
        code = getattr(function, "__code__", None)
        constants = [each for each in code.co_consts if not inspect.iscode(each)] if code else []
        parts += [repr(code and (code.co_code, code.co_names, constants)), _parameters(function)]
        for source in (function if code else type(function), inspect.getmodule(function)):
            with suppress(OSError, TypeError):
                parts.append(inspect.getsource(source))  # type: ignore[arg-type]
        return zlib.crc32("".join(parts).encode(errors="replace"))


def builtin_or_own(role: str, given: Any, builtin: Collection[str]) -> "str | UserFunction":
    """Return the name of a built-in policy or solver, or else wrap the user's function."""
    if isinstance(given, UserFunction):
        return given
    if callable(given):
        inner = given.func if isinstance(given, partial) else given
        name = str(getattr(inner, "__name__", type(inner).__name__))
        if isinstance(given, partial):
            name += f"({', '.join([*map(repr, given.args), *_keywords(given)])})"
        return UserFunction(role, f"{name} (own)" if name in builtin else name, given)
    if isinstance(given, str) and ":" in given:
        _loaded(role, given, folder := str(Path.cwd()))  # a mistake shows before any work is done
        return UserFunction(role, given, (given, folder))
    try:
        require_choice(role, given, builtin)
    except InputError as error:
        raise InputError(f"{error}, or give your own as module:function") from None
    return str(given)


def _parameters(function: Any) -> str:
    """Spell out a function's defaults and closure, or the attributes of a callable object."""
    owner = getattr(function, "__self__", function)
    found = [getattr(function, name, None) for name in ("__defaults__", "__kwdefaults__")]
    found.append(getattr(owner, "__dict__", None))
    for cell in getattr(function, "__closure__", None) or ():
        with suppress(ValueError):  # the cell is empty
            found.append(cell.cell_contents)
    return repr(found)


def _keywords(function: "partial[Any]") -> list[str]:
    return [f"{name}={value!r}" for name, value in function.keywords.items()]


@cache
def _loaded(role: str, reference: str, folder: str) -> Callable[[Any], Any]:
    """Import a function from `folder` or an installed module. "path/to/file.py" is a module too."""
    module, _, attribute = reference.rpartition(":")
    if file := Path(folder, module).resolve() if module.endswith(".py") else None:
        folder = str(file.parent)
    if folder not in sys.path:  # last, so that the folder's files hide no library
        sys.path.append(folder)
    try:
        with _printing_to_stderr():
            loaded = _module_in(file) if file else import_module(module)
            function = reduce(getattr, attribute.split("."), loaded)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load the {role} {reference}: {_described(error)}") from error
    if not callable(function):
        raise InputError(f"the {role} {reference} is not a function")
    return function


@cache
def _module_in(file: Path) -> ModuleType:
    """Import a file under a name of its own, since v1/algo.py is not v2/algo.py."""
    name = f"{file.stem}_{zlib.crc32(bytes(file)):08x}"
    spec = spec_from_file_location(name, file)
    assert spec and spec.loader
    sys.modules[name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _printing_to_stderr() -> AbstractContextManager[object]:
    """Keep a stray `print` out of `--json`. Other threads share the stream, and leave it alone."""
    return redirect_stdout(sys.stderr) if current_thread() is main_thread() else nullcontext()


def _listed(answer: Any) -> Any:
    return list(answer) if inspect.isgenerator(answer) else answer


def _described(error: BaseException) -> str:
    """Give an exception's type, its message, and the last line of user code that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename != __file__ and "importlib" not in f.filename]
    own = [frame for frame in own if frame.filename == own[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"
