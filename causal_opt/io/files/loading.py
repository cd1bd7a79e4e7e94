"""A file's bytes and its text, however it was compressed or encoded."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from causal_opt.core.errors import InputError, located, suggestion, warn
from causal_opt.io.files import parquet

MOST_BYTES = 512 * 2**20
MOST_NESTING = 100

PathLike = str | os.PathLike[str]

_MARKED_ENCODINGS = (  # UTF-32's little-endian mark begins with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRING = re.compile(r'"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"?')
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook (xls); save it as plain xlsx or CSV",
    **dict.fromkeys(
        (b"X\n\0\0\0", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"),
        "R data (rds or rda); load it in R, and save the table with write.csv",
    ),
    **dict.fromkeys(
        (b"\xfd7zXZ\0", b"BZh91AY&SY"),
        "compressed with xz or bzip2; unpack it or, if it is R data (rds or rda), load it in R and "
        "save the table with write.csv",
    ),
    b"\x89HDF\r\n": "HDF5, such as h5ad, which is read only as measurements",
    b"ARROW1\0": "a Feather (Arrow IPC) file; save it as Parquet or CSV",
    b"$FL2": "an SPSS file; export it as CSV",
    b"<stata_dta>": "a Stata file; export it as CSV",
    b"FCS3.": "a flow cytometry (FCS) file; export its gated events as CSV",
    b"%PDF-": "a PDF; export the data as CSV",
    b"{\\rtf": "rich text; save it as plain text",
}


@dataclass(frozen=True)
class LoadedFile:
    name: str
    data: bytes

    @property
    def suffix(self) -> str:
        return suffix_of(self.name)

    @property
    def stem(self) -> str:
        return _unzipped(self.name).stem

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    @property
    def is_array(self) -> bool:
        return self.data.startswith(b"\x93NUMPY")

    @property
    def is_json(self) -> bool:
        """Whether it starts as an object or a nested list does, and not as a name like [Ca]."""
        return not self.is_workbook and bool(re.match(r'\s*(\{|\[\s*[][{"])', self.text))

    @cached_property
    def text(self) -> str:
        """The decoded text, with every kind of line end made a line feed. Parquet gives CSV."""
        if self.data.startswith(parquet.SIGNATURE):
            return parquet.as_csv(io.BytesIO(self.data))
        for start, what in _UNREADABLE.items():
            if self.data.startswith(start):
                raise InputError(f"this is {what}")
        text = self._decoded().lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" in text:
            raise InputError(
                "this is a binary file, not text in a known encoding; save it as UTF-8"
            )
        if not text or text.isspace():
            raise InputError("the file is empty")
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    def _decoded(self) -> str:
        encoding = _evident_encoding(self.data)
        try:
            return self.data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            problem = f"byte {error.start} is not valid {error.encoding}; save the file as UTF-8"
        try:
            text = None if encoding else self.data.decode("cp1252")
        except UnicodeDecodeError:
            text = None
        if text is None:
            raise InputError(problem)
        if "\0" not in text:
            warn(f"{self.name} is not UTF-8, and was read as Windows-1252; check accented names")
        return text


def suffix_of(path: PathLike) -> str:
    """Return the suffix in lower case, ignoring any .gz."""
    return _unzipped(path).suffix.lower()


def _unzipped(name: PathLike) -> Path:
    path = Path(name)
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero half of each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > 4 * odd.count(0):
        return "utf-16-be"
    return None


def name_of(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(path).__name__}")
    if not os.fspath(path):
        raise InputError("a file's name is empty")
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def load(path: PathLike) -> LoadedFile:
    """Read a file, or standard input for `-`, and unpack it if it is gzipped."""
    name = name_of(path)
    try:
        if os.fspath(path) == "-":
            if sys.stdin is None or sys.stdin.closed:
                raise InputError("it is closed")
            return unpacked(name, _read_within_limit(sys.stdin.buffer))
        with Path(path).open("rb") as stream:
            require_size(os.fstat(stream.fileno()).st_size)
            return unpacked(name, _read_within_limit(stream))
    except FileNotFoundError:
        if Path(path).is_symlink():
            raise InputError("this is a link to a file that is missing") from None
        folder = Path(path).parent
        near = suggestion(Path(path).name, (entry.name for entry in folder.glob("*")))
        raise InputError(f"no such file{near}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def load_named(path: PathLike) -> LoadedFile:
    """`load`, with the file's name in front of any error."""
    with located(name_of(path)):
        return load(path)


def unpacked(name: str, data: bytes) -> LoadedFile:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged ({error})") from None
    return LoadedFile(name, data)


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    content = io.BytesIO()
    while block := stream.read(2**22):
        require_size(content.tell() + len(block))
        content.write(block)
    return content.getvalue()


def require_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"it holds more than the limit of {MOST_BYTES // 2**20} MiB, unpacked")


def require_shallow(text: str) -> None:
    """Refuse brackets nested so deep that a recursive parser would overflow its stack."""
    if text.count("[") + text.count("{") <= MOST_NESTING:
        return
    characters = np.frombuffer(_STRING.sub("", text).encode(errors="replace"), np.uint8) | 0x20
    brackets = characters[(characters == ord("{")) | (characters == ord("}"))]  # and [ and ]
    if np.cumsum(np.where(brackets == ord("{"), 1, -1)).max(initial=0) > MOST_NESTING:
        raise InputError(f"the brackets are nested deeper than the limit of {MOST_NESTING}")


def line_at(text: str, offset: int) -> str:
    line_feed = "\n"
    return f"line {text.count(line_feed, 0, offset) + 1}"
