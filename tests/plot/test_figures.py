"""Figures for print: a column's width, real fonts, and no text on top of other text."""

import re
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.text import Text
from network_examples import placed

from mdakit_nmi import InputError, network
from mdakit_nmi.plot.figures import figures_as, save_figure
from mdakit_nmi.plot.matrix import plot_matrix
from mdakit_nmi.plot.structure import plot_structure

LABELS = [f"PROA:TRP{number}:chi1" for number in range(1000, 1300)]


def matrix():
    return plot_matrix(np.random.default_rng(0).random((300, 300)), LABELS, LABELS, name="NMI")


def route(firm=True):
    """Twenty residues of a helix, and a site so far off that they crowd together."""
    graph = placed([*(f"A:ALA{number}" for number in range(19)), "$x$ <far>"])
    graph.nodes["$x$ <far>"].update(x=90.0)
    paths = network.paths(graph, "A:ALA0", "$x$ <far>")
    return plot_structure(graph, None, "Title", paths=paths, firm=firm, site=["A:ALA0"])


@pytest.mark.parametrize("draw", [matrix, route])
def test_no_text_is_overprinted_cut_off_or_too_small(draw, tmp_path):
    with figures_as("pdf"):
        path = save_figure(ax := draw(), tmp_path / "figure.png")
    content, figure = path.read_bytes(), ax.figure
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1]) / 72 * 25.4
    assert (path.name, width) == ("figure.pdf", pytest.approx(85))
    assert b"/FontFile2" in content and b"/Type3" not in content and b"Date" not in content
    figure.draw_without_rendering()
    texts = [*ax.texts, ax.title, *(ax.get_xticklabels() + ax.get_yticklabels()) * ax.axison]
    boxes = [Text.get_window_extent(own) for own in texts if own.get_text()]
    assert len(boxes) >= 20 and min(own.get_fontsize() for own in texts) >= 6
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())


def test_thinned_ticks_still_name_their_own_rows(tmp_path):
    with figures_as("svg"):
        save_figure(ax := matrix(), tmp_path / "figure")
    assert [own.get_text() for own in ax.get_xticklabels()] == [LABELS[n] for n in ax.get_xticks()]
    assert 5 < len(ax.get_xticks()) < 30


def test_names_stay_text_in_svg_and_a_doubtful_route_is_dashed(tmp_path):
    for firm in (True, False):
        with figures_as("svg"):
            path = save_figure(route(firm), tmp_path / "figure")
        texts = {own.text for own in ElementTree.parse(path).iterfind(".//{*}text")}
        assert {"$x$ <far>", "A:ALA7"} <= texts
        assert ("dasharray" in path.read_text(encoding="utf-8")) != firm


def test_the_route_is_drawn_with_its_true_lengths():
    graph = placed(list("abcde"))
    for node in graph:
        graph.nodes[node]["z"] = 0.0
    ax = plot_structure(graph, None, "", paths=network.paths(graph, "a", "e"))
    steps = [np.linalg.norm(end - start) for start, end in ax.collections[0].get_segments()]
    assert steps == pytest.approx([10 * np.sin(0.5)] * nx.number_of_edges(graph))


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="png, pdf, svg"), figures_as("eps"):
        pass
