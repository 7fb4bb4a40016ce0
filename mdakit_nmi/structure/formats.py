"""Tell the format of a topology or trajectory by its content, and say why one cannot be read."""

import errno
import gc
import os
import re
import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import TypeVar

import MDAnalysis
from MDAnalysis.coordinates.base import ProtoReader
from MDAnalysis.lib.util import anyopen, guess_format
from MDAnalysis.topology.tpr.setting import SUPPORTED_VERSIONS

from ..common.errors import InputError, import_extra

_Opened = TypeVar("_Opened")

_SIGNATURES = {
    "XTC": rb"\0\0\x07[\xcb\xe7]",
    "TRR": rb"\0\0\x07\xc9",
    "DCD": rb"(?:[T\0]{4}|[T\0]{8})CORD",
    "NCDF": rb"CDF[\x01\x02]",
    "H5MD": rb"\x89HDF",
    "TNG": rb"(?s:.{40})GENERAL INFO\0",
    "TPR": rb"\0\0\0(?s:.)\0\0\0(?s:.)VERSION",
    "LAMMPSDUMP": rb"ITEM: ",
    "TOP": rb"%VERSION|%FLAG",
    "PSF": rb"PSF\b.*\s+\d+ +!NTITLE",
    "TRJ": rb".*\n(?:[ \d-]{3}\d\.\d{3}){6,10}\r?\n",
}
# Other formats have such lines too, so they decide only where the name says nothing.
_PDB = re.compile(rb"^(?:HEADER {4}|CRYST1|(?:ATOM  |HETATM).{28}\.\d{3})", re.MULTILINE)
_LIBRARIES = {"H5MD": "h5py", "TNG": "pytng"}
_READERS, _PARSERS = MDAnalysis._READERS, MDAnalysis._PARSERS
_NO_FILES = ("CHAIN", "IMD", "MEMORY", "OPENMMAPP", "OPENMMSIMULATION", "PARMED", "RDKIT")


def format_of(path: str) -> str | None:
    """The name that MDAnalysis has for the file's format: by content, or else by suffix."""
    start = _attempt(lambda: _first_bytes(path), path, lambda: "Check the file.")
    if not start:
        raise InputError(f"{path} is empty. Leave it out, or copy it again.")
    try:
        named = guess_format(path)
    except (ValueError, TypeError):
        named = None
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start):
            # A suffix can tell a dialect, such as the DCD of LAMMPS with its own unit of time.
            dialect = name in _READERS and issubclass(_READERS.get(named, object), _READERS[name])
            return named if dialect else name
    if named in _READERS or named in _PARSERS or named in ("CIF", "MMCIF"):
        return named
    return "PDB" if _PDB.search(start) else None


def is_topology(path: str) -> bool:
    """Whether this is a file of atoms, and so no table."""
    try:
        return format_of(path) not in (None, "TRJ")  # Amber's text can look like a table
    except InputError:
        return False


def open_topology(path: str) -> MDAnalysis.Universe:
    """The atoms of a file, with its coordinates if it has any."""
    if (name := format_of(path)) is None:
        raise InputError(
            f"Cannot tell the format of the topology {path}. Give it the usual suffix of its "
            "format, such as .gro or .psf."
        )
    options = {"topology_format": name} if name in _PARSERS else {}
    return _attempt(
        lambda: MDAnalysis.Universe(path, **options),
        f"the topology {path}",
        lambda: _topology_remedy(path, name),
    )


def open_reader(path: str, n_atoms: int, format: str | None = None) -> ProtoReader:
    """The frames of one file, which must have `n_atoms` atoms."""
    known = sorted(set(_READERS).difference(_NO_FILES))
    if format is not None and format.upper() not in known:
        raise InputError(f"`format={format!r}` is not known. Choose from {', '.join(known)}.")
    found = format_of(path)
    name = format.upper() if format else found
    if name is None or name not in known:
        raise InputError(
            f"{path} is a topology without frames. Give one topology, then the trajectories."
            if name
            else f"Cannot tell the format of the trajectory {path}. Name it with `format=`."
        )
    if name in _LIBRARIES:
        try:
            import_extra(_LIBRARIES[name], "formats")
        except ImportError as error:
            raise InputError(f"Cannot read the {name} file {path}.", error) from None

    def read() -> ProtoReader:
        # Given the number of atoms, the NetCDF reader would refuse another without naming both.
        reader = _READERS[name](path, n_atoms=None if name in ("NC", "NCDF") else n_atoms)
        if not len(reader):
            raise EOFError("it has no whole frame")
        return reader

    reader = _attempt(read, f"{path} as {name}", lambda: _trajectory_remedy(name, found, n_atoms))
    if reader.n_atoms != n_atoms:
        raise InputError(
            f"{path} does not fit the topology, which has {n_atoms} atoms: the trajectory has "
            f"{reader.n_atoms} atoms. Give the topology that the trajectory was written for."
        )
    return reader


def reads_mmcif() -> bool:
    """Whether the installed MDAnalysis can read mmCIF files."""
    return bool(find_spec("MDAnalysis.topology.MMCIFParser") and find_spec("gemmi"))


def _first_bytes(path: str) -> bytes:
    with open(path, "rb") as file:
        start = file.read(4096)
    if not start.startswith((b"\x1f\x8b", b"BZh")):
        return start
    with anyopen(path, "rb") as file:
        return bytes(file.read(4096))


def _topology_remedy(path: str, name: str) -> str:
    if name == "TPR" and (version := _tpr_version(path)) > max(SUPPORTED_VERSIONS):
        return (
            f"It is from a GROMACS that is newer than MDAnalysis {MDAnalysis.__version__}, which "
            f"reads TPR versions up to {max(SUPPORTED_VERSIONS)}, not {version}. Update "
            f"MDAnalysis, or give the PDB file from: gmx editconf -f {path} -o topology.pdb"
        )
    if "CIF" not in name:
        return "Check the file."
    if reads_mmcif():
        return "Check the file, or convert it to PDB."
    return (
        'mmCIF files need MDAnalysis 2.11 and gemmi: pip install "MDAnalysis>=2.11" gemmi. '
        "Or convert the file to PDB."
    )


def _tpr_version(path: str) -> int:
    """It follows the name of the release and the precision."""
    header = re.match(rb"(?s).{8}VERSION[ -~]*\0{3,6}[\x04\x08](\0...)", _first_bytes(path))
    return int.from_bytes(header[1]) if header else 0


def _trajectory_remedy(name: str, found: str | None, n_atoms: int) -> str:
    if found in _READERS and _READERS[found] is not _READERS[name]:
        return f"It looks like {found}, so leave out `format=`."
    if _READERS[name] is _READERS["TRJ"]:
        return f"Check that it is complete, and was written for the topology's {n_atoms} atoms."
    if name == "H5MD":
        return "It may be cut off. Convert other kinds of HDF5 file, such as MDTraj's, to XTC."
    return "It may be damaged or cut off. If it has another format, name that with `format=`."


def _attempt(read: Callable[[], _Opened], what: str, remedy: Callable[[], str]) -> _Opened:
    hook = sys.unraisablehook
    sys.unraisablehook = lambda _: None  # half-built readers print a traceback as they are freed
    try:
        try:
            return read()
        except Exception as error:  # each format's parser fails in its own way
            cause = " ".join(str(error).split())[:300] or type(error).__name__
        gc.collect()
    finally:
        sys.unraisablehook = hook
    if os.strerror(errno.EMFILE) in cause:  # MDAnalysis passes on the text, but not the number
        raise InputError(
            f"Cannot open {what}: too many files are open. Raise the limit with ulimit -n."
        )
    raise InputError(f"Cannot read {what} ({cause}).", remedy())
