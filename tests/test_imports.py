"""No files import each other in a circle, not even within a function or for type checking."""

import grimp
import networkx as nx


def test_there_is_no_circle():
    found = grimp.build_graph("mdakit_nmi", cache_dir=None)
    graph = nx.DiGraph({own: found.find_modules_directly_imported_by(own) for own in found.modules})
    assert graph.number_of_edges() > len(graph) > 100
    assert [sorted(own) for own in nx.strongly_connected_components(graph) if len(own) > 1] == []
