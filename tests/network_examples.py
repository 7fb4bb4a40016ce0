"""Small graphs and structures for the tests of paths, exports and the report."""

import math

import networkx as nx
import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from mdakit_nmi.analysis.base.matrix_results import MatrixResults, MatrixView

AWKWARD_NAMES = [
    "=SUM(A1)",
    'say "hi" it\'s',
    "[exec touch run]",
    "$env(HOME); exit",
    "</script><script>document.title='run'</script>",
    "<b>bold</b> &amp; %{x}",
    "open { \\",
    "α-loop\npython end",
]


def weighted(edges, nodes=()):
    """A graph from (first, second, weight) triples."""
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    for first, second, weight in edges:
        graph.add_edge(first, second, weight=weight, distance=-math.log(weight))
    return graph


def diamond():
    """From s to t: via a 0.72, via a and b 0.27, via b 0.25, via b and a 0.24."""
    return weighted(
        [("s", "a", 0.9), ("a", "t", 0.8), ("s", "b", 0.5), ("b", "t", 0.5), ("a", "b", 0.6)]
    )


def random_graph(size, density, seed, weights=None):
    rng = np.random.default_rng(seed)
    edges = [
        (f"n{i}", f"n{j}", float(rng.choice(weights) if weights else rng.uniform(0.05, 1)))
        for i, j in nx.gnp_random_graph(size, density, seed=seed).edges
    ]
    return weighted(edges, [f"n{i}" for i in range(size)])


def residue_chain(residues):
    """A line of nodes from (label, chain, resname, resid, icode, resindex) rows."""
    labels = [row[0] for row in residues]
    graph = weighted([(*pair, 0.5) for pair in nx.utils.pairwise(labels)], labels)
    for label, *values in residues:
        keys = ("chain", "resname", "resid", "icode", "resindex")
        graph.nodes[label].update(zip(keys, values, strict=True))
    return graph


def placed(names):
    """A line of nodes that are no residues, on a helix."""
    graph = weighted([(*pair, 0.5) for pair in nx.utils.pairwise(names)], names)
    for step, name in enumerate(names):
        graph.nodes[name].update(x=5 * math.cos(step), y=5 * math.sin(step), z=2.0 * step)
        graph.nodes[name].update(resname="", resid=0, icode="", chain="", segid="", resindex=-1)
    return graph


class MadeUpResults(MatrixResults):
    citations = ("A citation.",)

    def matrix_view(self):
        return MatrixView("NMI", self.matrix, self.labels, self.labels, self.matrix.min() < 0)

    def methods_text(self):
        return "Couplings were made up."

    def to_networkx(self):
        return self.graph


def stand_in_results(graph, **entries):
    """Results whose matrix holds the graph's weights."""
    matrix = nx.to_numpy_array(graph) + np.eye(len(graph))
    defaults = {"parameters": {"k": 5}, "warnings": [], "structure": None, "matrix": matrix}
    return MadeUpResults(defaults | entries, graph=graph, labels=list(graph))


def globule(side):
    """A graph of side**3 residues on a jittered lattice, joined where they touch."""
    rng = np.random.default_rng(0)
    xyz = 4.0 * np.indices((side,) * 3).reshape(3, -1).T + rng.normal(0, 0.4, (side**3, 3))
    labels = [f"A:ALA{index + 1}" for index in range(len(xyz))]
    pairs = sorted(KDTree(xyz).query_pairs(5.6))
    graph = weighted([(labels[i], labels[j], rng.uniform(0.1, 0.6)) for i, j in pairs], labels)
    for index, (x, y, z) in enumerate(xyz.tolist()):
        graph.nodes[labels[index]].update(
            resname="ALA", resid=index + 1, icode="", chain="A", resindex=index, x=x, y=y, z=z
        )
    return graph


class MadeUpProtein(MadeUpResults):
    _errors = "errors"
    to_networkx = MatrixResults.to_networkx


def made_up_protein(size, names=("ALA",), chains=1):
    """Results for all pairs of a folded chain, with about the values, errors and q of real runs."""
    rng, side = np.random.default_rng(0), math.ceil(size ** (1 / 3))
    x, y, z = np.unravel_index(np.arange(size), (side,) * 3)
    snake = [x, np.where(x % 2, side - 1 - y, y), np.where((x * side + y) % 2, side - 1 - z, z)]
    xyz = 4.5 * np.transpose(snake) + rng.normal(0, 0.4, (size, 3))
    molecule, resid = np.divmod(np.arange(size), size // chains)
    nodes = {
        "resname": np.array(names)[resid % len(names)],
        "resid": resid + 1,
        "chain": np.array(list("ABCD"))[molecule],
        "resindex": np.arange(size),
        "molecule": molecule,
        "position": xyz,
    } | dict.fromkeys(("icode", "segid"), np.full(size, ""))
    labels = list(map("{}:{}{}".format, nodes["chain"], nodes["resname"], nodes["resid"]))

    def scattered(median):
        upper = np.triu(median * rng.lognormal(0, 0.6, (size, size)), 1)
        return upper + upper.T

    values, errors = scattered(0.02), scattered(0.008)
    q_values = 2 * ndtr(-values / 0.012)
    values += 0.6 * np.exp(-((cdist(xyz, xyz) / 6) ** 2))
    return MadeUpProtein(
        {"parameters": {}, "warnings": [], "structure": None, "contact_rule": "within 7 Å"},
        matrix=values.clip(0, 1),
        errors=errors,
        q_values=q_values,
        labels=labels,
        nodes=nodes | {"label": np.array(labels)},
        node_contacts=KDTree(xyz).query_pairs(7.0, output_type="ndarray"),
    )
