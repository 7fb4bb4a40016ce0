"""Give measured effects to the residues of a structure, whose types must agree."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ...common.errors import InputError, listing, warn
from ...structure.topology.names import letter
from .names import Name, is_other_variant, parse_name
from .table import Measured, Measurement

_MOST_MISMATCHED = 0.1  # of the residues: a construct may carry a few mutations
_COPY = 0.8  # a chain that fits this share of what the best one fits is another copy of it


def from_mapping(effects: Mapping[Any, Any], nodes: Mapping[str, np.ndarray]) -> Measured:
    """Effects by label, residue number or mutation. NaN and None mean not measured."""
    known = {
        label: Name(int(nodes["resid"][n]), str(nodes["icode"][n]), str(nodes["chain"][n]), wild)
        for n, (label, wild) in enumerate(zip(nodes["label"], _letters(nodes), strict=True))
    }
    rows, others = [], []
    for key, value in effects.items():
        if value is not None and (not isinstance(value, Real) or np.isinf(float(value))):
            raise InputError(f"The effect of {key} is {value!r}. Give a finite number, or None.")
        if value is None or np.isnan(float(value)):
            continue
        name = known.get(text := str(key)) or (None if is_other_variant(text) else parse_name(text))
        if name and not (name.mutant and name.mutant == name.wild):
            rows.append(Measurement(text, name, float(value)))
        elif name or is_other_variant(text):
            others.append(text)
        else:
            raise InputError(
                f"{key!r} names no residue or mutation. Use labels such as {nodes['label'][0]}, "
                "residue numbers, or mutations such as A123G."
            )
    return Measured(rows, "", others)


def effects_by_residue(
    measured: Measured, nodes: Mapping[str, np.ndarray], distances: np.ndarray
) -> dict[int, float]:
    """The mean effect for each resindex. Of like chains, the copy at the least distance counts."""
    if measured.others:
        warn(f"Left out, as they are no single substitutions: {listing(measured.others)}.")
    letters, at = _letters(nodes), defaultdict(list)
    for node in np.argsort(distances, kind="stable").tolist():
        if nodes["resindex"][node] >= 0:
            at[int(nodes["resid"][node]), str(nodes["icode"][node])].append(node)

    def candidates(name: Name, shift: int = 0) -> list[int]:
        found = at.get((name.number + shift, name.icode), [])
        return [
            n for n in found if name.chain in ("", nodes["chain"][n]) or not any(nodes["chain"])
        ]

    def fitting(name: Name, shift: int = 0) -> list[int]:
        return [n for n in candidates(name, shift) if name.wild in ("", letters[n])]

    texts = {row.name._replace(mutant=""): row.text for row in reversed(measured.rows)}
    fits = Counter(
        chain for name in texts for chain in {nodes["molecule"][n] for n in fitting(name)}
    )
    chains = {chain for chain, count in fits.items() if count >= _COPY * max(fits.values())}
    places: dict[Name, int] = {}
    absent, mismatched = [], []
    for name, text in reversed(texts.items()):
        here = [
            n for n in candidates(name) if name.chain or not fits or nodes["molecule"][n] in chains
        ]
        if not (found := [n for n in here if n in fitting(name)]):
            mismatched += [f"{text} is {nodes['label'][n]}" for n in here[:1]]
            absent += [text] * (not here)
        elif len({letters[n] for n in found}) > 1:
            raise InputError(
                f"The measured residue {text} could be {listing(nodes['label'][found].tolist())}. "
                "Give its type or its chain too, as in A:ALA123."
            )
        else:
            places[name] = int(nodes["resindex"][found[0]])
    if not places or len(mismatched) > _MOST_MISMATCHED * (len(places) + len(mismatched)):
        typed = [name for name in texts if name.wild]
        shifts = Counter(
            number - name.number
            for name in typed
            for (number, _), own in at.items()
            if any(letters[n] == name.wild for n in own)
        )
        shift, count = next(iter(shifts.most_common(1)), (0, 0))
        fault = (
            f"{len(mismatched)} measured residues have another type in the structure: "
            f"{listing(mismatched, 3)}."
            if mismatched
            else f"None of the measured residues ({listing(absent, 3)}) is in the structure."
        )
        hint = f"Adding {shift} to the measured numbers would fit {count} of {len(typed)}."
        raise InputError(
            fault,
            hint * bool(shift and 2 * count > len(typed) > 3),
            "Number the measurements as the labels are[, or the labels as the measurements are, "
            "with `numbering=`].",
        )
    if mismatched:
        warn(f"Left out, as the structure has another residue there: {listing(mismatched)}.")
    if absent:
        warn(f"Measured, but not among the analysed residues: {listing(absent)}.")
    if not any(name.wild for name in texts):
        warn("The measurements name no residue types, so their numbering could not be checked.")
    values = defaultdict(list)
    for row in measured.rows:
        if (name := row.name._replace(mutant="")) in places:
            values[places[name]].append(row.value)
    return {resindex: float(np.mean(own)) for resindex, own in sorted(values.items())}


def _letters(nodes: Mapping[str, np.ndarray]) -> list[str]:
    return [letter(name, False) for name in nodes["resname"].tolist()]
