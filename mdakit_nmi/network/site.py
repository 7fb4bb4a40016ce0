"""The one grammar of a site: labels, numbers, ranges, selections and AtomGroups."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import InputError, listing, warn
from ..common.selections import select_atoms

# Among saved atoms these would mean something else than in the topology.
_NEEDS_TOPOLOGY = re.compile(
    r"\b(\w*index|bynum|id|around|point|prop|(sph|cy|iso)(zone|layer)|bonded|fragment)\b"
)


class Span(NamedTuple):
    """The residues with the numbers from `first` to `last`, in one chain if that is named."""

    chain: str | None
    first: int
    last: int


class Query(NamedTuple):
    """An MDAnalysis selection."""

    text: str


def terms(site: Any, labels: Container[str]) -> Iterator[Any]:
    """Take a site apart into names (str), `Span`, `Query` and MDAnalysis objects.

    Whatever is among the `labels` is a name, however it is spelled.
    """

    def is_name(word: str) -> bool:
        return word in labels or any(map(str.isdigit, word))

    if isinstance(site, str | Integral) and not isinstance(site, bool):
        text = str(site)
        words = [text] if text in labels else text.replace(",", " ").split() or [text]
        if not all(map(is_name, words)):
            yield Query(text)
            return
        for word in words:
            span = word not in labels and re.fullmatch(r"(?:(.+):)?(-?\d+)[-–](-?\d+)", word)
            rising = span and int(span[2]) <= int(span[3])
            yield Span(span[1], int(span[2]), int(span[3])) if span and rising else word
    elif isinstance(site, Span) or hasattr(site, "universe"):
        yield site
    elif isinstance(site, Iterable) and not isinstance(site, bytes):
        items = list(site)
        texts = all(isinstance(item, str) for item in items)
        if texts and any(" " not in item and not is_name(item) for item in items):
            yield Query(" ".join(items))  # a selection that the shell has split into words
            return
        for item in items:
            yield from terms(item, labels)
    else:
        raise InputError(
            f"{site!r} does not name a residue. Give a label, a residue number, a range, a "
            "selection, an AtomGroup or a list of these."
        )


def described(site: Any) -> str:
    """A site as text, for the parameters that a result keeps."""
    if hasattr(site, "universe"):
        return f"{len(getattr(site, 'atoms', [site]))} atoms"
    return str(site) if isinstance(site, str | Integral) else " ".join(map(described, site))


def select_saved(atoms: Mapping[str, np.ndarray], text: str) -> np.ndarray:
    """Which rows of a table of `atoms`, such as ``results.structure``, a selection names."""
    from MDAnalysis import SelectionError, Universe

    remedy = "Give labels, or an AtomGroup such as universe.select_atoms(...)."
    if word := _NEEDS_TOPOLOGY.search(text):
        raise InputError(f"{word[0]!r} needs the topology, which results do not keep. {remedy}")
    _, firsts, residues = np.unique(atoms["resindex"], return_index=True, return_inverse=True)
    segids, segments = np.unique(atoms["segid"][firsts], return_inverse=True)
    saved = Universe.empty(
        len(residues), len(firsts), len(segids), atom_resindex=residues, residue_segindex=segments
    )
    own = {f"{name}s": atoms[name][firsts] for name in ("resname", "resid", "icode")}
    own |= {"resnums": own["resids"], "names": atoms["name"], "chainIDs": atoms["chain"]}
    for name, values in (own | {"segids": segids}).items():
        saved.add_TopologyAttr(name, values)
    molecules = np.unique(atoms["molecule"], return_inverse=True)[1]
    chained = np.bincount(molecules[firsts])[molecules] > 1
    try:
        return select_atoms(saved.atoms, text, atoms["chain"], chained).indices
    except (SelectionError, AttributeError, ValueError, TypeError, IndexError) as error:
        raise InputError(f"{text!r} cannot be read ({error}). {remedy}") from None


def warn_of_copies(text: str, numbers: Mapping[str, tuple[int, str]]) -> None:
    """Warn if a selection by number has caught several chains. `numbers` are by residue label."""
    uses = Counter(numbers.values())
    if twice := next((number for number in uses if uses[number] > 1), None):
        twins = [label for label in numbers if numbers[label] == twice]
        warn(
            f"{text!r} holds the same residue numbers more than once ({listing(twins)}). If you "
            "meant one chain, name it in the selection, or give a list of labels."
        )


def check_apart(source: Iterable[str], target: Container[str]) -> None:
    """Refuse two sites that share a label."""
    if shared := [label for label in source if label in target]:
        raise InputError(
            f"The source and the target overlap in {listing(shared)}, which would pass for a "
            f"coupling. Leave {'it' if len(shared) == 1 else 'them'} out of one site."
        )
