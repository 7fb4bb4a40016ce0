"""Open a table file whatever its compression and encoding."""

import codecs
import gzip
import io
import re
import zlib

import numpy as np

from ...common.errors import InputError
from ...common.files import PathLike

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_UNDECODED = re.compile("[\udc80-\udcff]+")
_CONTROL = re.compile(b"[\x01-\x08\x0e-\x19]")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")  # from a terminal
_INVISIBLE = str.maketrans("", "", "\ufeff\u200b\x00\x1a")


def read_contents(path: PathLike, encoding: str | None) -> np.ndarray | list[str]:
    """The array of a .npy file, or the lines of a text file with their line ends.

    Bytes that are not valid in the encoding are kept as surrogates: see `legacy_text`.
    """
    try:
        with open(path, "rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            start = file.peek(512)[:512]
            if start.startswith(b"\x93NUMPY"):
                return np.lib.format.read_array(file, allow_pickle=False)
            encoding = _encoding(path, start, encoding)
            with io.TextIOWrapper(file, encoding, errors="surrogateescape") as text:
                return [_visible(line) for line in text]
    except InputError:
        raise
    except LookupError:
        raise InputError(f"`encoding={encoding!r}` is not known. An example is cp1252.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile, ValueError) as error:
        raise InputError(
            f"Cannot read {path}: it is damaged, incomplete or holds Python objects ({error}). "
            "Write it again as text or as a plain NumPy array."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def legacy_text(text: str) -> str:
    """Read the bytes that were not valid UTF-8 as Windows-1252."""
    return _UNDECODED.sub(
        lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
    )


def _visible(line: str) -> str:
    plain = line.isascii() and "\x00" not in line and "\x1a" not in line and "\x1b" not in line
    return line if plain else _COLOUR.sub("", line).translate(_INVISIBLE)


def _encoding(path: PathLike, start: bytes, given: str | None) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if given is not None:
        return given
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _CONTROL.search(start):
        raise InputError(
            f"{path} is neither text nor a .npy array (a workbook, an archive or a trajectory?). "
            "Save the table as CSV or .npy."
        )
    return "utf-8"
