"""Say in words how a system was understood: its chains, other molecules and frames."""

from collections import Counter
from pathlib import Path

import numpy as np
from MDAnalysis.coordinates.base import ProtoReader

from ..common.errors import listing
from .frames import replica_numbers
from .times import intervals, times_of, warn_of_uneven_times
from .topology.residues import Residues

_MOST_LISTED = 12
_MOST_NAMED_COPIES = 4


def counted(count: int, noun: str) -> str:
    """``1 chain``, ``1,024 chains``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def describe_chains(residues: Residues) -> list[str]:
    """One line per chain, with its ends, its gaps and what is bonded to it."""
    labels, lines = residues.labels, []
    ends = residues.resindices[residues.bridges]
    ends = np.vstack([ends, ends[:, ::-1]])
    for chain in residues.polymer_chains():
        if residues.free[chain].all():
            continue
        noun = "nucleotide" if residues.nucleotide[chain[0]] else "amino acid"
        span = " to ".join(dict.fromkeys(labels[r] for r in chain[[0, -1]]))
        parts = [f"{span}: {counted(len(chain), noun)}"]
        if residues.rings[chain].any():
            parts.append("a ring")
        if gaps := [labels[r] for r in chain[:-1][residues.previous[chain[1:]] < 0]]:
            parts.append(f"{'a gap' if len(gaps) == 1 else 'gaps'} after {listing(gaps)}")
        held = np.unique(ends[np.isin(ends[:, 0], chain) & ~residues.polymer[ends[:, 1]], 1])
        if len(held):
            parts.append(f"bonded to {listing([labels[r] for r in held])}")
        lines.append("; ".join(parts))
    return lines


def ligands_of(residues: Residues) -> np.ndarray:
    """The residues that are neither in a chain, nor its caps, nor water."""
    return np.flatnonzero(residues.free | ~(residues.polymer | residues.cap | residues.water))


def describe_molecules(residues: Residues, resindices: np.ndarray) -> str:
    """Name rare molecules and count common ones: ``A:ATP301, 276 PA+PC+OL, 11,084 SOL``."""
    order = resindices[np.argsort(residues.molecules[resindices], kind="stable")]
    # Caps and selected-out residues are parts of a chain, and make no molecule of their own.
    apart = (np.diff(residues.molecules[order]) != 0) | (residues.polymer | residues.cap)[order[1:]]
    bounds = [0, *(np.flatnonzero(apart) + 1).tolist(), len(order)]
    names = residues.resnames[order].tolist()
    kinds: dict[str, list[slice]] = {}
    for part in map(slice, bounds[:-1], bounds[1:]):
        kinds.setdefault(_formula(names[part]), []).append(part)
    items = []
    for kind, parts in kinds.items():
        if len(parts) > _MOST_NAMED_COPIES:
            items.append(f"{len(parts):,} {kind}")
            continue
        for members in (order[part] for part in parts if part.stop):
            items.append(residues.labels[members[0]] + f" ({kind})" * (len(members) > 1))
    return listing(items, _MOST_LISTED) or "none"


def _formula(names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    return "+".join(f"{count}×" * (count > 1) + name for name, count in Counter(names).items())


def describe_left_out(residues: Residues, analysed: np.ndarray) -> str:
    """What is in the topology besides the `analysed` residues."""
    rest = np.setdiff1d(np.arange(len(residues)), analysed)
    chained = (residues.polymer & ~residues.free)[rest]
    parts = [counted(int(chained.sum()), "residue") + " of the chains"] * bool(chained.any())
    parts += [describe_molecules(residues, rest[~chained])] * bool((~chained).any())
    virtual = residues.virtual & np.isin(residues.resindices, analysed)
    if virtual.any():
        names = listing(list(dict.fromkeys(residues.names[virtual].tolist())))
        parts.append(f"{counted(int(virtual.sum()), 'virtual site')} ({names})")
    return "; ".join(parts) or "nothing"


def describe_frames(trajectory: ProtoReader, frames: np.ndarray) -> list[str]:
    """One line per replica: how many of its `frames` there are, and their times."""
    replicas = replica_numbers(trajectory, frames)
    times = times_of(trajectory, frames, replicas)
    warn_of_uneven_times(frames, times, replicas)
    several = len(set(replicas.tolist())) > 1
    lines = []
    for replica in np.unique(replicas).tolist():
        own = replicas == replica
        name = f"replica {Path(trajectory.filenames[replica]).name}: " if several else ""
        lines.append(f"{name}{counted(int(own.sum()), 'frame')}{_timing(frames[own], times[own])}")
    if len(frames) < len(trajectory):
        lines.append(f"chosen from {len(trajectory):,} in all")
    return lines


def _timing(frames: np.ndarray, times: np.ndarray) -> str:
    """Nothing for a file without times."""
    found, resets = intervals(frames, times)
    if not found:
        return ""
    step = np.abs(np.diff(frames)).mean()
    apart = " or ".join(f"{_time(own * step)} apart" for own in found)
    return f", {apart}" + f", over {_time(np.ptp(times))}" * (not resets)


def _time(ps: float) -> str:
    unit, size = ("µs", 1e6) if ps >= 1e6 else ("ns", 1e3) if ps >= 1e3 else ("ps", 1)
    return f"{ps / size:.4g} {unit}"
