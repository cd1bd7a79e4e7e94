"""Standard output and standard error, whatever their encoding."""

import codecs
import io
import sys

from causal_opt.text import shown

_IN_ASCII = {"→": "->", "–": "--", "×": "x", "…": "...", "ν": "nu", "₁": "1", "β": "beta", "−": "-"}


def prepare_streams() -> None:
    codecs.register_error("causal-opt", _spelled_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="causal-opt")


def _spelled_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    characters = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(char) or ascii(char)[1:-1] for char in characters), error.end


def tell(kind: str, message: object) -> None:
    """A line on standard error, which leaves standard output to the result."""
    print(f"{kind}: {shown(message)}", file=sys.stderr)
