"""From what a user calls a residue to the nodes of a graph."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from ..common.errors import InputError, listing, warn
from .joined import home_of
from .site import Query, Span, select_saved, terms, warn_of_copies

#: A site in any form of `site.terms`.
Selection = Any


def find_nodes(graph: nx.Graph, selection: Selection) -> list[str]:
    """Return the labels of the nodes that a selection names.

    Parameters
    ----------
    graph : networkx.Graph
        The graph comes from ``to_networkx()`` of an analysis or its results.
    selection : str, int, AtomGroup or a collection of these
        Give a label (``"A:PHE4"``), a shorter form that fits one residue only (``"PHE4"``,
        ``"A:4"``, ``4``), a range (``"3-6"``, ``"A:3-6"``) or a selection (``"resid 3:6"``,
        ``"chain B"``). A number is the residue number that the labels show, never an index. A
        residue with several nodes (atoms, dihedrals) stands for all of them. An AtomGroup must
        come from the topology that was analysed.

    Returns
    -------
    list of str
        The labels, each once, in the order of the selection.

    Examples
    --------
    >>> graph = NMIAnalysis(universe, "resid 1:25").run().to_networkx()
    >>> network.find_nodes(graph, [4, "A:LEU5", universe.select_atoms("resname PRO and resid 9")])
    ['A:ILE4', 'A:LEU5', 'A:PRO9']
    """
    return site_nodes(graph, selection)


def site_nodes(
    graph: nx.Graph, site: Selection, atoms: Mapping[str, np.ndarray] | None = None
) -> list[str]:
    """As `find_nodes`. Selections choose among the saved `atoms`, if there are any."""
    found: list[str] = []
    for term in terms(site, {*map(str, graph), *_joined_labels(graph)}):
        if isinstance(term, Query):
            found += _selected(graph, term.text, atoms)
        elif isinstance(term, Span):
            found += _spanned(graph, term)
        else:
            found += _named(graph, term) if isinstance(term, str) else _holding(graph, term)
    if not found:
        raise InputError("The selection of residues is empty. Name at least one residue.")
    return list(dict.fromkeys(found))


def _joined_labels(graph: nx.Graph) -> list[str]:
    joined = graph.nodes(data="joined", default="")
    return [f"{node}:{part}" for node, parts in joined for part in parts.split()]


def residue_of(graph: nx.Graph, node: str) -> object:
    """A key that the nodes of one residue share, and no others."""
    resindex = graph.nodes[node].get("resindex", -1)
    return resindex if resindex >= 0 else (node,)


def node_part(graph: nx.Graph, node: str) -> str:
    """The atom or angle that ends a label such as ``A:PHE4:CB``, or ``""``."""
    data = graph.nodes[node]
    name, resid, icode = (
        re.escape(str(data.get(key, ""))) for key in ("resname", "resid", "icode")
    )
    match = re.search(rf"{name}_?{resid}{icode}(?:#\d+)?:([^#]+)", str(node))
    return match[1] if match and data.get("resindex", -1) >= 0 else ""


def _short_forms(graph: nx.Graph, node: str, separator: str = "_") -> set[str]:
    data = graph.nodes[node]
    if "resid" not in data or data.get("resindex", 0) < 0:
        return set()
    number = f"{data['resid']}{data.get('icode', '')}"
    name = str(data.get("resname", ""))
    forms = {str(data["resid"]), number, f"{name}{separator * name[-1:].isdigit()}{number}"}
    if chain := data.get("chain") or data.get("topology_chain"):
        forms |= {f"{chain}:{form}" for form in forms}
    if part := node_part(graph, node):
        forms |= {f"{form}:{part}" for form in forms}
    return forms


def _named(graph: nx.Graph, name: str) -> list[str]:
    if (home := home_of(graph, name)) in graph:
        return [home]
    found = [node for node in graph if name == str(node) or name in _short_forms(graph, node)]
    run_together = not found  # "SO4301" for SO4_301
    found = found or [node for node in graph if name in _short_forms(graph, node, "")]
    if not found:
        raise InputError(
            f"There is no residue {name!r}. "
            f"The nearest labels are {listing(_nearest(graph, name)) or 'none: it is empty'}."
        )
    residues = {residue_of(graph, node): node for node in reversed(found)}
    if len(residues) > 1:
        candidates = [node for node in found if node in residues.values()]
        raise InputError(
            f"Residue {name} is ambiguous: it could be {listing(candidates, 24)}. "
            "Give the full label."
        )
    if run_together and name not in found[0]:
        warn(f"{name} was read as {found[0]}. Write the underscore, so that it reads one way only.")
    return found


def _of_residues(graph: nx.Graph) -> dict[str, dict[str, Any]]:
    return {n: d for n, d in graph.nodes.items() if "resid" in d and d.get("resindex", 0) >= 0}


def _spanned(graph: nx.Graph, span: Span) -> list[str]:
    """Numbers may be missing within a range, but not at its ends."""
    found = {
        node: (data["resid"], data.get("icode", ""))
        for node, data in _of_residues(graph).items()
        if span.first <= data["resid"] <= span.last and span.chain in (None, data.get("chain"))
    }
    uses = Counter({residue_of(graph, node): own for node, own in found.items()}.values())
    absent = {span.first, span.last} - {resid for resid, _ in uses}
    for number in [*sorted(absent), *(resid for (resid, _), n in uses.items() if n > 1)]:
        _named(graph, f"{span.chain}:{number}" if span.chain else str(number))  # which says why not
    return list(found)


def _selected(graph: nx.Graph, text: str, atoms: Mapping[str, np.ndarray] | None) -> list[str]:
    nodes = {node: data for node, data in _of_residues(graph).items() if "segid" in data}
    if not nodes:
        return [node for word in text.split() or [text] for node in _named(graph, word)]
    parts = {node: node_part(graph, node) for node in nodes}
    if atoms is None:  # then a residue is known only by its C-alpha atom
        columns = ("resname", "resid", "icode", "chain", "segid", "resindex", "molecule")
        atoms = {name: np.array([own.get(name, 0) for own in nodes.values()]) for name in columns}
        atoms["name"] = np.array([part if part.isupper() else "CA" for part in parts.values()])
    rows = select_saved(atoms, text)
    names = list(zip(atoms["resindex"].tolist(), atoms["name"].tolist(), strict=True))
    residues, others = set(atoms["resindex"][rows]), set(names) - {names[row] for row in rows}
    found = [
        node
        for node, data in nodes.items()
        if data["resindex"] in residues and (data["resindex"], parts[node]) not in others
    ]
    if not found:
        raise InputError(f"{text!r} matches none of the analysed residues. Check the selection.")
    first = {nodes[node]["resindex"]: node for node in reversed(found)}.values()
    warn_of_copies(text, {n: (nodes[n]["resid"], nodes[n]["icode"]) for n in found if n in first})
    return found


def _nearest(graph: nx.Graph, name: str) -> list[str]:
    """Labels close in number (a wrong residue name), then close in spelling (a wrong number)."""
    spellings = {str(node).casefold(): node for node in graph}
    alike = difflib.get_close_matches(name.casefold(), spellings, n=5, cutoff=0)
    numbers = re.findall(r"(?<![\w])-\d+|\d+", name)
    numbered = list(_of_residues(graph)) if numbers else []
    numbered.sort(key=lambda node: abs(graph.nodes[node]["resid"] - int(numbers[-1])))
    by_spelling = [spellings[spelling] for spelling in alike]
    if numbered and name.lstrip("-").isdigit():
        return numbered[:5]
    return list(dict.fromkeys(numbered[:2] + by_spelling))[:5]


def _holding(graph: nx.Graph, selection: Any) -> list[str]:
    """The nodes of the residues, or atoms, of an MDAnalysis object."""
    if (atoms := getattr(selection, "atoms", None)) is None:
        atoms = selection.universe.atoms[[selection.ix]]
    by_resindex = defaultdict(list)
    for node, data in graph.nodes(data=True):
        if data.get("resindex", -1) >= 0:
            by_resindex[data.get("topology_resindex", data["resindex"])].append(node)
    found: list[str] = []
    absent: list[str] = []
    matched: dict[str, set[str]] = {}
    for group in atoms.split("residue"):
        residue = group[0].residue
        name = f"{getattr(residue, 'resname', '')}{getattr(residue, 'resid', '')}"
        nodes = by_resindex[residue.resindex]
        if nodes and not _is_same_residue(graph.nodes[nodes[0]], residue):
            raise InputError(
                f"The AtomGroup is not from the analysed topology: its {name} stands where the "
                f"graph has {nodes[0]}. Select from the analysed Universe, or give labels."
            )
        unselected = set(getattr(residue.atoms, "names", ())) - set(getattr(group, "names", ()))
        nodes = [node for node in nodes if node_part(graph, node) not in unselected]
        if len({residue_of(graph, node) for node in nodes}) > 1:
            nodes = _told_apart(graph, nodes, group)
        found += nodes
        names = set(getattr(residue.atoms, "names", ()))
        if nodes:
            matched[name] = names
        elif not (name in matched and names.isdisjoint(matched[name])):  # or it is a later piece
            absent.append(name)
    if absent and not found:
        raise InputError(
            f"The graph has no node for the selected atoms of {listing(absent)}. "
            f"Select analysed residues, or give labels such as {listing(list(graph)[:3])}."
        )
    if absent:
        warn(f"The graph has no node for the selected atoms of {listing(absent)}: left out.")
    return found


def _told_apart(graph: nx.Graph, nodes: list[str], atoms: Any) -> list[str]:
    """Choose among the residues that MDAnalysis takes for one, as they share name and number."""
    chosen = {residue_of(graph, node) for node in nodes if graph.nodes[node]["atom"] in atoms.ix}
    if not chosen:
        raise InputError(f"The selected atoms could belong to {listing(nodes)}. Give the label.")
    return [node for node in nodes if residue_of(graph, node) in chosen]


def _is_same_residue(data: dict[str, Any], residue: Any) -> bool:
    data = data | {"resid": data.get("topology_resid", data.get("resid", ""))}
    return all(
        str(data[key]).strip() == str(getattr(residue, key)).strip()
        for key in ("resid", "resname", "segid")
        if data.get(key, "") != "" and hasattr(residue, key)
    )
