"""The report, opened in headless Chromium with a probe that acts as a reader would."""

import html
import json
import os
import re
import shutil
import subprocess
import sys
from itertools import combinations, pairwise
from pathlib import Path

import MDAnalysis as mda
import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex
from MDAnalysisTests.datafiles import DCD, PSF
from network_examples import (
    AWKWARD_NAMES,
    MadeUpResults,
    diamond,
    globule,
    placed,
    stand_in_results,
)
from planted_studies import planted_study

from mdakit_nmi import ContactCorrelation, DeltaNMI, load, network
from mdakit_nmi.cli.main import main
from mdakit_nmi.common.errors import InputError
from mdakit_nmi.plot.report import figures as report_figures
from mdakit_nmi.plot.report.page import write_report
from mdakit_nmi.verdict.couplings import Couplings

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

SAMPLES = sorted(Path(__file__).parents[2].glob("data/format-1/[!E]*.npz"))  # all but the map
PROBE = """<script>
const seen = {errors: []};
addEventListener("error", (event) => seen.errors.push(event.message));
addEventListener("unhandledrejection", (event) => seen.errors.push(String(event.reason)));
const pause = () => new Promise((resolve) => setTimeout(resolve, 400));
const texts = (query) => [...document.querySelectorAll(query)].map((node) => node.textContent);
const shown = () => ({
  text: texts("#chosen")[0],
  marked: structure.scene.chosen.map((node) => network.labels[node]),
  lines: byId("matrix").layout.shapes.map((line) => line.xref == "x domain" ? line.y0 : line.x0),
  bars: byId("profile").data[0].y,
  rows: texts("tr[data-pick].chosen td:first-child"),
});
async function probe(row, column) {
  while (!document.body.dataset.drawn && !seen.errors.length) await pause();
  const plot = byId("matrix"), canvas = byId("network");
  [...document.querySelectorAll("[data-path]")].at(-1)?.click();
  seen.path = structure.scene.path?.map((node) => network.labels[node]);
  seen.views = [0, 1, 2, 3].map(() => {
    structure.rotate(0, 0.8);
    structure.draw();
    return structure.labels;
  });
  seen.pieces = structure.tube.length;

  plot.scrollIntoView();
  await Plotly.relayout(plot, {
    "xaxis.range": [column - 2.5, column + 2.5], "yaxis.range": [row - 2.5, row + 2.5],
  });
  const area = plot.querySelector(".nsewdrag"), box = area.getBoundingClientRect();
  const centre = {clientX: box.x + box.width / 2, clientY: box.y + box.height / 2, bubbles: true};
  area.dispatchEvent(new MouseEvent("mousemove", centre));
  await pause();
  seen.hover = texts("#matrix .hovertext .line");
  seen.ticks = texts("#matrix .xtick text");
  for (const kind of ["mousedown", "mouseup"]) area.dispatchEvent(new MouseEvent(kind, centre));
  await pause();
  seen.cell = shown();

  const [offsetX, offsetY] = structure.spots[structure.scene.chosen.at(-1)];
  canvas.setPointerCapture = () => {}; // there is no real pointer
  canvas.onpointerdown({clientX: 0, clientY: 0});
  canvas.onpointerup({offsetX, offsetY});
  await pause();
  seen.residue = shown();

  document.querySelector("#top-couplings tbody tr").click();
  await pause();
  seen.row = shown();
  seen.maps = [...document.querySelectorAll("#matrix, #states > div")].map(({data: [map]}) => ({
    value: map.z[row][column], top: map.zmax,
    ends: [map.colorscale[0][1], map.colorscale.at(-1)[1]],
  }));
  seen.charts = [...document.querySelectorAll("[data-chart]")].map((chart) => chart.data.length);
  seen.hubs = texts("#hubs td:first-child");
  seen.warnings = texts("#warnings li");
  seen.banner = texts(".banner");
  seen.title = document.title;
  seen.fetched = performance.getEntriesByType("resource").map((entry) => entry.name);
}
addEventListener("load", () => probe(%d, %d).catch((error) => seen.errors.push(String(error)))
  .then(() => { document.body.textContent = "SEEN" + JSON.stringify(seen); }));
</script>"""


def browse(page, row, column):
    """Click the last path, one cell, that cell's column on the structure, and a table's row."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    text = page.read_text(encoding="utf-8").replace("<body>", "<body>" + PROBE % (row, column), 1)
    page.write_text(text, encoding="utf-8")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--window-size=1400,1000",
        "--virtual-time-budget=20000",
        "--dump-dom",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [chromium, *flags, f"--user-data-dir={page.parent / 'profile'}", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, timeout=300, encoding="utf-8").stdout
    seen = json.loads(html.unescape(re.search(r"SEEN(\{.*\})</body>", shown)[1]))
    assert (seen["errors"], seen["fetched"]) == ([], [])
    return seen


def rows_of(page, section):
    """The cells of the tables in one section, as text."""
    body = page.read_text(encoding="utf-8").partition(f'<section id="{section}">')[2]
    rows = re.findall(r"<tr.*?</tr>", body.partition("</section>")[0], re.DOTALL)
    cells = (re.findall(r"<t[dh]>(.*?)</t[dh]>", row, re.DOTALL) for row in rows)
    return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells]


def assert_apart(views, names):
    for labels in views:
        assert sorted(label["text"] for label in labels) == sorted(names)
        for a, b in combinations(labels, 2):
            assert abs(a["x"] - b["x"]) > a["w"] + b["w"] or abs(a["y"] - b["y"]) > a["h"] + b["h"]


def test_a_click_in_one_view_of_a_thousand_residues_shows_in_the_others(tmp_path, monkeypatch):
    monkeypatch.setattr("mdakit_nmi.plot.report.page.quick_measures", lambda graph: ["strength"])
    graph = globule(10)
    labels = list(graph)
    values = np.triu(np.random.default_rng(0).uniform(-1, 1, (1000, 1000)), 1)
    values[5, 900], values[41, 700] = 1.5, 0.25
    values += values.T
    results = stand_in_results(graph, matrix=values)
    found = network.paths(graph, 1, 1000, n=5)
    seen = browse(write_report(results, tmp_path / "r.html", paths=found), 700, 41)
    assert seen["hover"] == ["A:ALA701", "A:ALA42", f"{values[700, 41]:.3f}"]
    assert seen["ticks"] == labels[39:44]
    assert seen["path"] == list(found[-1].residues)
    assert_apart(seen["views"], found[-1].residues)
    assert seen["pieces"] > 1500
    cell, residue, row = (seen[click] for click in ("cell", "residue", "row"))
    assert cell["text"] == f"A:ALA701 and A:ALA42: NMI {values[700, 41]:.3f}"
    assert (cell["marked"], cell["lines"]) == (["A:ALA701", "A:ALA42"], [700, 41])
    assert (residue["marked"], residue["lines"]) == (["A:ALA42"], [41, 41])
    assert residue["bars"] == pytest.approx(np.delete(values[41], 41))
    assert (row["marked"], row["lines"]) == (["A:ALA6", "A:ALA901"], [5, 900])
    assert row["rows"] == ["A:ALA6"]


def test_names_stay_text(tmp_path):
    graph = placed(AWKWARD_NAMES)
    results = stand_in_results(
        graph,
        warnings=AWKWARD_NAMES,
        parameters={name: name for name in AWKWARD_NAMES},
    )
    found = network.paths(graph, AWKWARD_NAMES[0], AWKWARD_NAMES[-1])
    results.parameters["topology"] = "<img src=x onerror=alert(1)>"
    options = {"title": "</title>$title", "note": AWKWARD_NAMES[4], "site": AWKWARD_NAMES[4]}
    seen = browse(write_report(results, tmp_path / "r.html", paths=found, **options), 5, 4)
    assert (seen["title"], seen["banner"]) == ("</title>$title", [AWKWARD_NAMES[4]])
    assert seen["hover"] == [AWKWARD_NAMES[5], AWKWARD_NAMES[4], "0.500"]
    assert seen["cell"]["text"] == f"{AWKWARD_NAMES[5]} and {AWKWARD_NAMES[4]}: NMI 0.500"
    assert seen["ticks"] == AWKWARD_NAMES[2:7]
    assert seen["warnings"] == AWKWARD_NAMES
    assert sorted(seen["hubs"]) == sorted(AWKWARD_NAMES)


@pytest.fixture(scope="module")
def kinase():
    return mda.Universe(PSF, DCD)


def test_a_difference_shows_both_states_in_the_colours_of_their_figures(kinase, tmp_path):
    states = {"<b>closed": range(49), "open": range(49, 98)}
    results = DeltaNMI(kinase, "resid 1:30", states=states, blocks=3, n_jobs=1).run().results
    page = write_report(results, tmp_path / "r.html")
    header, first, *_ = rows_of(page, "top-couplings")
    assert header[2:5] == ["NMI in <b>closed", "NMI in open", "Change"]
    cell = tuple(map(results.labels.index, first[:2]))
    assert [text[:5] for text in first[2:4]] == [f"{own[cell]:.3f}" for own in results.nmi.values()]
    assert first[4] == f"{results.delta[cell]:.3f} ± {results.delta_error[cell]:.3f}"

    seen = browse(page, 20, 4)
    each = [results, *map(results.state, states)]
    images = [own.plot().images[0] for own in each]
    for drawn, image in zip(seen["maps"], images, strict=True):
        assert drawn["value"] == pytest.approx(image.get_array()[20, 4])
        assert drawn["ends"] == [to_hex(image.cmap(end)) for end in (0.0, 1.0)]
    shared = max(image.norm.vmax for image in images[1:])
    assert [drawn["top"] for drawn in seen["maps"]] == [images[0].norm.vmax, shared, shared]
    assert f"{results.nmi['open'][20, 4]:.3f} in open" in seen["cell"]["text"]
    assert seen["charts"] == [2, 2, 1]  # sampling and RMSF of both states, and the fit


def test_a_contact_marks_its_two_residues_and_keeps_its_error(kinase, tmp_path):
    results = ContactCorrelation(kinase, "resid 1:60", blocks=3).run().results
    page = write_report(results, tmp_path / "r.html")
    for first, second, value, *_ in rows_of(page, "top-couplings")[1:]:
        cell = results.labels.index(first), results.labels.index(second)
        assert value == f"{results.correlation[cell]:.3f} ± {results.correlation_error[cell]:.3f}"
    seen = browse(page, 6, 3)
    contacts = (results.contacts[results.labels.index(label)] for label in seen["hover"][:2])
    assert set(seen["cell"]["marked"]) == {residue for pair in contacts for residue in pair}
    assert seen["residue"]["bars"]


def test_a_directed_result_keeps_its_two_directions_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(MadeUpResults, "_directed", True)
    graph = placed("abcdef").to_directed()
    graph.edges["d", "c"]["weight"] = 0.9
    nx.set_node_attributes(graph, {"c": -0.4, "d": 0.4}, "net")
    results = stand_in_results(graph, summary=lambda: "d leads.")
    page = write_report(results, tmp_path / "r.html")
    header, first, *rows = rows_of(page, "top-couplings")
    assert (header[:2], first[:3]) == (["From", "To"], ["d", "c", "0.900"])
    assert ["c", "d", "0.500", "not tested"] in rows
    assert "<p>d leads.</p>" in page.read_text(encoding="utf-8")
    seen = browse(page, 2, 3)
    assert seen["cell"]["text"] == "c to d: NMI 0.500"
    assert seen["residue"]["bars"] == pytest.approx([0, 0, 0.9, 0.5, 0])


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
    assert header == ["Residue", "Support", "Flow p", "NMI", "q", "Holds up?", "Excess"]
    assert [step[0] for step in steps] == route
    for step, edge in zip(steps, pairwise(route), strict=False):
        cell = tuple(map(results.labels.index, edge))
        assert step[1] == f"{evidence['support'].residues[edge[0]]:.0%}"
        assert step[3] == f"{results.nmi[cell]:.3f} ± {results.nmi_error[cell]:.3f}"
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
    own = text.partition('<script id="figures"')[0]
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
    top = [["s", "a", "0.900", "not tested"], ["a", "t", "0.800", "not tested"]]
    assert rows_of(page, "top-couplings")[1:3] == top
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


def test_a_huge_matrix_keeps_its_strongest_rows_and_says_so(monkeypatch):
    monkeypatch.setattr(report_figures, "MOST_ROWS", 2)
    figure = report_figures.matrix_figure(Couplings(stand_in_results(diamond())))
    assert (figure["rows"], figure["limit"]) == (["s", "a"], 0.9)
    assert "Of 4 × 4" in figure["note"]


def test_bad_input(tmp_path, monkeypatch):
    foreign = network.paths(placed(["x", "y"]), "x", "y")
    with pytest.raises(InputError, match="lacks x, y, named in paths"):
        write_report(stand_in_results(diamond()), tmp_path / "r.html", paths=foreign)
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(ImportError, match=r"\.\[report\]"):
        write_report(stand_in_results(diamond()), tmp_path / "r.html")
