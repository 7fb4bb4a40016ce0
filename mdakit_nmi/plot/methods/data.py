"""The programs, and which frames and residues they were given."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.references import GOWERS, MICHAUD_AGRAWAL, cite
from ...structure.times import frame_interval

_UNITS = (("ms", 1e9), ("µs", 1e6), ("ns", 1e3), ("ps", 1.0), ("fs", 1e-3))
_MOST_RANGES = 12
_WEIGHTS = {"weight": "", "log": ", as logarithms"}


def together(items: Sequence[object]) -> str:
    """Such as "a, b and c". Nothing is left out."""
    words = list(map(str, items))
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def programs(results: Any) -> str:
    """The versions are those that made the results."""
    given = results.parameters
    ours = f"mdakit_nmi {results.get('package_version', '')}".rstrip()
    if "topology" not in given:
        return f"The data were analysed with {ours}."
    theirs = f"MDAnalysis {given.get('mdanalysis_version', '')}".rstrip()
    return (
        f"The simulations were analysed with {ours}, which read them with {theirs} "
        f"{cite(MICHAUD_AGRAWAL, GOWERS)}."
    )


def replicas(results: Any) -> str:
    """Such as "4 replicas of 200 frames each, 1 ns apart"."""
    table = results["frame_table"]
    timed = all(results.parameters.get("trajectories", [None]))  # an array has 1 ps by default
    own = table["left_out"] != "state"
    sizes = np.unique(table["replica"][own], return_counts=True)[1]
    low, high = sizes.min(), sizes.max()
    frames = f"{low:,} frames" if low == high else f"{low:,} to {high:,} frames"
    text = f"{len(sizes):,} replicas of {frames} each" if len(sizes) > 1 else f"one run of {frames}"
    read = np.isfinite(table["time"])
    interval = frame_interval(*(table[name][read] for name in ("frame", "time", "replica")))
    steps = np.unique(np.abs(np.diff(table["frame"])))
    if timed and own.all() and len(steps) == 1 and interval > 0:
        time = interval * steps[0]
        unit, size = next((own for own in _UNITS if time >= 0.9995 * own[1]), _UNITS[-1])
        text += f", {time / size:.3g} {unit} apart"
    return text


def choices(given: Mapping[str, Any]) -> list[str]:
    """What the user chose of the frames and of the residues. `given` are a result's parameters."""
    sentences, discard = [], given.get("discard")
    if given.get("start"):
        sentences.append(f"The analysis began at frame {given['start']:,}, counted from 0.")
    if isinstance(step := given.get("step"), int) and step > 1:
        sentences.append(f"These were one in every {step:,} saved frames.")
    if discard == "auto":
        sentences.append(
            "The start of each replica was tested for relaxation, and discarded for twice as long "
            "as that was seen, up to half of the replica."
        )
    elif discard:
        start = discard if isinstance(discard, str) else f"{discard:,} saved frames"
        sentences.append(f"The first {start} of each replica were discarded.")
    if given.get("frame_weights"):
        sentences.append(f"The frames were reweighted{_weights(given)}.")
    if (select := given.get("select")) and not re.fullmatch(r"\d+ atoms", select):  # a group
        sentences.append(f'The atoms were chosen by the selection "{select}".')
    if numbering := given.get("numbering"):
        sentences.append(f"Residue numbers are those of {numbering}, matched by sequence.")
    return sentences


def _weights(given: Mapping[str, Any]) -> str:
    columns, kind = given.get("weight_columns"), given.get("weight_kind")
    named = f" ({together(columns)})" if columns else ""
    if temperature := given.get("bias_temperature"):
        unit = f" in {kind}" if kind and kind not in _WEIGHTS else ""
        return f" by the bias{unit}{named} at {temperature:g} K"
    return f" with a given weight for each{named}{_WEIGHTS.get(kind or '', '')}"


def data_paragraph(results: Any) -> list[str]:
    """Of one system."""
    table, given = results.get("frame_table"), results.parameters
    read = table is not None and "topology" in given
    return [
        programs(results),
        f"The data were {replicas(results)}." if read else "",
        *choices(given),
        residues_sentence(results.get("nodes")) if read else "",
    ]


def residues_sentence(nodes: Mapping[str, np.ndarray] | None) -> str:
    """Nothing, if they are too scattered to be named."""
    if nodes is None or "resindex" not in nodes or (nodes["resindex"] < 0).any():
        return ""
    ranges = _ranges(nodes["label"].tolist(), nodes)
    return f"The analysed residues were {together(ranges)}." * (len(ranges) <= _MOST_RANGES)


def site_text(labels: Sequence[str], nodes: Mapping[str, np.ndarray] | None) -> str:
    """All of a site, given by its nodes or its residues. Three or more in a row are a range."""
    return together(labels if nodes is None else _ranges(labels, nodes))


def _ranges(labels: Sequence[str], nodes: Mapping[str, np.ndarray]) -> list[str]:
    """A residue stands for its nodes if all of them are among the `labels`."""
    residues: dict[tuple[int, str, int, str], list[str]] = {}
    columns = (nodes[own].tolist() for own in ("label", "resindex", "chain", "resid", "resname"))
    for label, resindex, chain, number, kind in zip(*columns, strict=True):
        owner = label.rpartition(":")[0]
        of_a_residue = resindex >= 0 and owner.rpartition(":")[2].startswith(f"{kind}{number}")
        key = resindex, chain, number, owner if of_a_residue else label
        residues.setdefault(key, []).append(label)
    given, runs, follows = set(labels), list[list[str]](), None
    for (resindex, chain, number, name), own in sorted(residues.items()):
        if name in given or given.issuperset(own):
            if follows == (resindex, chain, number):
                runs[-1].append(name)
            else:
                runs.append([name])
            follows = (resindex + 1, chain, number + 1) if resindex >= 0 else None
        else:
            runs += [[label] for label in own if label in given]
    return [part for run in runs for part in ([f"{run[0]} to {run[-1]}"] if run[2:] else run)]
