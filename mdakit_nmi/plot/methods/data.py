"""The programs, and which frames and residues they were given."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.references import GOWERS, MICHAUD_AGRAWAL, cite
from ...structure.times import frame_interval

_UNITS = (("ms", 1e9), ("µs", 1e6), ("ns", 1e3), ("ps", 1.0), ("fs", 1e-3))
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
    ]


def site_text(labels: Sequence[str], nodes: Mapping[str, np.ndarray] | None) -> str:
    """Every residue of a site, with three or more in a row as a range."""
    if nodes is None:
        return together(labels)
    runs: list[list[int]] = []
    names, numbers, chains = (nodes[name].tolist() for name in ("label", "resid", "chain"))
    for row in np.flatnonzero(np.isin(names, labels)).tolist():
        last = runs[-1][-1] if runs else -2
        if row == last + 1 and chains[row] == chains[last] and numbers[row] == numbers[last] + 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    parts: list[str] = []
    for run in runs:
        own = [names[row] for row in run]
        parts += [f"{own[0]} to {own[-1]}"] if len(own) > 2 else own
    return together(parts)
