"""What the file of a report holds. The other tests here open it in browsers."""

import html
import re
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from network_examples import (
    diamond,
    made_up_protein,
    placed,
    stand_in_results,
)
from planted_studies import planted_study

from mdakit_nmi import load, network
from mdakit_nmi.cli.main import main
from mdakit_nmi.common.errors import InputError
from mdakit_nmi.plot.report.page import write_report

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

SAMPLES = sorted(Path(__file__).parents[2].glob("data/format-1/[!E]*.npz"))  # all but the map


def rows_of(page, section):
    """The cells of the tables in one section, as text."""
    body = page.read_text(encoding="utf-8").partition(f'<section id="{section}">')[2]
    rows = re.findall(r"<tr.*?</tr>", body.partition("</section>")[0], re.DOTALL)
    cells = (re.findall(r"<t[dh]>(.*?)</t[dh]>", row, re.DOTALL) for row in rows)
    return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells]


def test_the_evidence_stands_beside_each_coupling_and_path(tmp_path):
    results, evidence, route = planted_study("stiff")
    results.save(tmp_path / "nmi.npz")
    sites = ["--from", route[0], "--to", route[-1], "--site", route[0]]
    assert main(["report", str(tmp_path / "nmi.npz"), *sites, "--weights", "excess"]) == 0
    page = tmp_path / "nmi.html"
    text = html.unescape(page.read_text(encoding="utf-8"))
    verdict = results.verdict(site=route[0], **evidence)
    assert text.index(verdict.headline) < text.index(evidence["significance"].summary())
    assert "The length of an edge is −ln(weight)" not in text

    header, *steps = rows_of(page, "paths")[: len(route) + 1]
    assert header == ["Residue", "Support", "Flow p", "Next", "NMI", "q", "Excess", "Holds up?"]
    assert [step[0] for step in steps] == route
    for step, edge in zip(steps, pairwise(route), strict=False):
        cell = tuple(map(results.labels.index, edge))
        assert step[1] == f"{evidence['support'].residues[edge[0]]:.0%}"
        assert step[4] == f"{results.nmi[cell]:.3f} ± {results.nmi_error[cell]:.3f}"
    best, *others = rows_of(page, "paths")[len(route) + 2 :]
    assert best[1] == " → ".join(route)
    assert int(best[3][:-1]) > 50 > max(int(path[3][:-1]) for path in others)
    coupled = rows_of(page, "coupled-to-the-site")[1]
    nmi = np.where(np.eye(len(results.nmi)), np.nan, results.nmi)[results.labels.index(route[0])]
    assert coupled[:2] == [route[0], results.labels[np.nanargmax(nmi)]]


def test_input_files_are_named_without_their_folders(tmp_path):
    runs = ["/home/ann/secret/rep1/md.xtc", "/home/ann/secret/rep2/md.xtc"]
    parameters = {"topology": r"C:\Users\ann\secret\top.pdb", "trajectories": runs}
    results = stand_in_results(diamond(), parameters=parameters, warnings=[f"{runs[1]} is cut."])
    text = write_report(results, tmp_path / "r.html").read_text(encoding="utf-8")
    own = text.partition("<script>")[0]
    assert "top.pdb, rep1/md.xtc, rep2/md.xtc" in own
    assert "<li>rep2/md.xtc is cut." in own
    assert "secret" not in own


@pytest.mark.parametrize("file", SAMPLES, ids=lambda file: file.stem)
def test_every_kind_of_released_file_gives_a_page(file, tmp_path):
    assert main(["report", str(file), "-o", str(tmp_path / "r.html")]) == 0
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ("<h2>Verdict" if hasattr(load(file), "verdict") else "<img ") in text
    assert 'class="answer yes">yes</span><div><b>Are' not in text  # their fit was never checked


def test_tables_and_methods_of_a_result_without_positions(tmp_path):
    results = stand_in_results(diamond())
    page = write_report(results, tmp_path / "r.html")
    assert rows_of(page, "hubs")[1][:3] == ["a", "2.300", "0.667"]
    text = page.read_text(encoding="utf-8")
    for words in (
        "sampling was not checked",
        "Couplings were made up.",
        "A citation.",
        "have no positions",
    ):
        assert words in text
    assert "<h2>Warnings" not in text


def test_hubs_sum_the_couplings_whatever_weighs_the_paths(tmp_path):
    results = made_up_protein(60)
    page = write_report(results, tmp_path / "r.html", graph=results.to_networkx(weights="excess"))
    ends = results.node_contacts
    sums = np.bincount(ends.ravel(), np.repeat(results.matrix[tuple(ends.T)], 2))
    expected = [[results.labels[node], f"{sums[node]:.3f}"] for node in np.argsort(-sums)]
    assert [row[:2] for row in rows_of(page, "hubs")[1:]] == expected


def test_communities_name_all_their_members(tmp_path):
    results = made_up_protein(8, chains=2)
    groups = dict(zip(results.labels, [0, 0, 0, 1, 1, 0, 1, 2], strict=True))
    page = write_report(results, tmp_path / "r.html", communities=groups)
    assert rows_of(page, "communities")[1:] == [
        ["0", "4", "A:ALA1 to A:ALA3, B:ALA2"],
        ["1", "3", "A:ALA4, B:ALA1, B:ALA3"],
    ]


def test_the_matrices_of_the_blocks_are_not_asked_of_a_large_result(tmp_path, monkeypatch):
    results = made_up_protein(30)
    results.parameters["blocks"], results["block_nmi"] = 4, np.array([results.matrix] * 4)
    assert "first half" in write_report(results, tmp_path / "r.html").read_text(encoding="utf-8")
    monkeypatch.setattr("mdakit_nmi.plot.report.charts._MOST_BLOCK_VALUES", 4 * 30**2 - 1)
    results["block_nmi"] = "not to be touched"
    assert "first half" not in write_report(results, tmp_path / "r.html").read_text("utf-8")


def test_bad_input(tmp_path, monkeypatch):
    foreign = network.paths(placed(["x", "y"]), "x", "y")
    with pytest.raises(InputError, match="lacks x, y, named in paths"):
        write_report(stand_in_results(diamond()), tmp_path / "r.html", paths=foreign)
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(ImportError, match=r"\.\[report\]"):
        write_report(stand_in_results(diamond()), tmp_path / "r.html")
