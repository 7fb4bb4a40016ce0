"""Reports, used as a reader uses them. A page takes seconds to open, so each test does much."""

import base64
import re
import sys
from itertools import combinations
from xml.etree import ElementTree

import MDAnalysis as mda
import networkx as nx
import numpy as np
import pypdfium2
import pytest
from browsing import PROGRAMS, Reader, start_browser
from matplotlib.colors import to_rgb
from MDAnalysisTests.datafiles import DCD, PSF
from network_examples import AWKWARD_NAMES, MadeUpResults, made_up_protein, placed, stand_in_results
from PIL import Image
from planted_studies import protease
from selenium.webdriver import Keys

from mdakit_nmi import ContactCorrelation, DeltaNMI, analyze, compare, network
from mdakit_nmi.io.viewers.colors import palette
from mdakit_nmi.models import plant
from mdakit_nmi.plot.report import pairs
from mdakit_nmi.plot.report.page import write_report
from mdakit_nmi.plot.summary_page import write_summary_page
from mdakit_nmi.verdict.couplings import Couplings

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
in_both = pytest.mark.parametrize("reader", PROGRAMS, indirect=True)
FAR, TOP = "#long-range-couplings", "#top-couplings"


@pytest.fixture(scope="module")
def readers(tmp_path_factory):
    started = {}

    def reader(name):
        if name not in started:
            downloads = tmp_path_factory.mktemp("downloads")
            started[name] = Reader(start_browser(name, downloads), downloads)
        return started[name]

    yield reader
    for own in started.values():
        own.browser.quit()


@pytest.fixture
def reader(readers, request):
    yield (own := readers(getattr(request, "param", "chromium")))
    own.assert_sound()


@pytest.fixture(scope="module")
def study():
    """A fold without a planted route, which has HIE69 and GLY120 but no GLY12."""
    universe = plant(protease().select_atoms("resid 30:93"), "none").universe(600)
    residues = universe.residues
    residues[residues.resids == 69].resnames = "HIE"
    residues[-1].resname, residues[-1].resid = "GLY", 120
    return analyze(universe, source=35, target=60, blocks=4, n_jobs=1)


@pytest.fixture(scope="module")
def page(study, tmp_path_factory):
    study.report(path := tmp_path_factory.mktemp("study") / "report.html", title="A fold")
    return path


def picture_of(reader):
    """The structure as it is saved: its texts, and the widths of its lines by colour."""
    root = ElementTree.parse(reader.saved("aside button", "Save SVG")).getroot()
    lines = {
        (own.get("stroke"), float(own.get("stroke-width")), "stroke-dasharray" in own.attrib)
        for own in root.findall("{*}polyline")
    }
    return [own.text for own in root.findall("{*}text")], lines


def point_at_cell(reader, row, column):
    """The mouse, on one cell of the main matrix."""
    area, box = reader.reach(".matrix .nsewdrag"), reader.box(".matrix .nsewdrag")
    layout = reader.ask("['x', 'y'].map((own) => view.plots[0].plot.layout[own + 'axis'].range)")
    x, y = (np.interp(at, own, [-0.5, 0.5]) for at, own in zip((column, row), layout, strict=True))
    offset = round(x * box["width"]), round(-y * box["height"])
    return reader.mouse().move_to_element_with_offset(area, *offset)


@in_both
def test_tables_by_mouse_and_by_keyboard(reader, study, page):
    reader.open(page)
    nmi, labels, couplings = study.nmi, study.nmi.labels, Couplings(study.nmi)
    named = re.findall(r"(\S+)–(\S+) \((.*?)\)", study.verdict().findings["couplings"].reason)
    assert len(named) == 3 and [tuple(row[:3]) for row in reader.rows(FAR)[:3]] == named
    assert {row[-1] for row in reader.rows(FAR)} == {"yes"}

    reader.select(f"{FAR} select", "Show all")
    reader.click(f"{FAR} button", "Show more")
    assert len(reader.rows(FAR)) == 60
    for _ in range(2):
        reader.click(f"{FAR} th button", "Apart (Å)")
    assert reader.rows(FAR)[0][4] == f"{couplings.distances.max():.1f}"
    header, *saved = reader.saved_table(FAR)
    assert header == ["First", "Second", "NMI", "NMI error", "q", "Apart (Å)", "Holds up?"]
    cells = tuple(np.array([[labels.index(own) for own in row[:2]] for row in saved]).T)
    assert len(saved) == couplings.distant.sum() and couplings.distant[cells].all()
    expected = np.transpose([own[cells] for own in (nmi.nmi, nmi.nmi_error, nmi.q_values)])
    assert np.array(saved)[:, 2:5].astype(float) == pytest.approx(expected, rel=1e-5, abs=1e-30)
    assert [row[-1] for row in saved] == [couplings.between(*r[:2]).doubt or "yes" for r in saved]

    reader.type("#hubs input", "his 69")
    assert [row[0] for row in reader.rows("#hubs")] == ["A:HIE69"]
    reader.type("#hubs input", "GLY12")
    assert reader.rows("#hubs") == []
    reader.type("#hubs input", "")
    reader.click("#hubs th button", "Strength")
    weakest = min(own for _, own in nmi.to_networkx().degree(weight="weight"))
    assert reader.rows("#hubs")[0][1] == f"{weakest:.3f}"
    assert len(reader.saved_table("#hubs")) == 1 + len(labels)

    rows = reader.rows(TOP)
    reader.click(f"{TOP} tbody tr")
    reader.press(Keys.DOWN, Keys.DOWN, Keys.ENTER)
    assert reader.chosen() == rows[2][:2]
    reader.ask("getSelection().selectAllChildren(document.activeElement.cells[0])")
    reader.press("c", holding=Keys.CONTROL)
    before = reader.box(TOP)["top"]
    reader.press(Keys.PAGE_DOWN)
    reader.until(lambda: reader.box(TOP)["top"] < before - 100)
    reader.press(Keys.TAB)
    assert reader.ask("document.activeElement.textContent") == "Show more"
    assert reader.ask("cancelled") == ["ArrowDown", "ArrowDown", "Enter"]
    reader.click(".find input")
    reader.press("v", holding=Keys.CONTROL)
    assert reader.one(".find input").get_property("value").strip() == rows[2][0]

    groups = network.communities(nmi.to_networkx())
    reader.click("#communities tbody tr:nth-child(2)")
    assert set(reader.chosen()) == {label for label in groups if groups[label] == 1}
    assert "community 1" in picture_of(reader)[0]


@in_both
def test_the_search_the_partners_and_the_matrix(reader, study, page):
    reader.open(page)
    labels, couplings = study.nmi.labels, Couplings(study.nmi)
    for text in ("Glu 35", "E35", "A Glu-35"):
        assert reader.find(text) == ["A:GLU35"], text
    assert reader.find("HIS69") == ["A:HIE69"]
    for text in ("35 120", "Glu 35 and G120", "A:GLU35–A:GLY120"):
        assert reader.find(text) == ["A:GLU35", "A:GLY120"], text
    assert reader.find("GLY12") == [] and reader.said().startswith("There is no “GLY12”.")
    reader.click(".chosen-text button", "A:GLY120")
    assert reader.chosen() == ["A:GLY120"]

    small_q = couplings.listed & (study.nmi.q_values < 0.01) & (couplings.doubts.gravest > 0)
    (weak,) = couplings.strongest(small_q, 1)
    reader.find(f"{weak.first}, {weak.second}")
    assert f"Does not hold up: {weak.doubt}. NMI {weak.value:.3f}" in reader.said()

    origin = couplings.strongest(couplings.distant & (couplings.doubts.gravest == 0), 1)[0].first
    distant = [own for own in couplings.to_site([origin]) if own.far and not own.doubt]
    reader.find(origin)
    assert [row[1] for row in reader.rows("#partners")] == [own.second for own in distant][:15]
    assert f"≥ {distant[0].value:.2g}" in picture_of(reader)[0]  # not that of its neighbours
    reader.click(".chosen-text button")
    assert reader.chosen() == [origin, distant[0].second] and "Holds up." in reader.said()
    reader.one(".find input").send_keys(Keys.ENTER)  # the same search again
    assert reader.chosen() == [origin]

    point_at_cell(reader, 10, 40).click().perform()
    reader.until(lambda: reader.chosen() == [labels[10], labels[40]])
    assert f"NMI {study.nmi.nmi[10, 40]:.3f}" in reader.said()
    zoomed = "view.plots[0].spans[0].size < view.pairs.rows.length"
    point_at_cell(reader, 5, 25).click_and_hold().move_by_offset(30, -30).move_by_offset(
        120, -120
    ).release().pause(0.6).perform()
    reader.until(lambda: reader.ask(zoomed))
    point_at_cell(reader, 15, 30).double_click().pause(0.8).perform()
    reader.until(lambda: not reader.ask(zoomed))
    assert reader.chosen() == [labels[10], labels[40]]


@in_both
def test_the_structure_and_the_pictures_that_leave_the_page(reader, study, page):
    reader.open(page)
    route = study.paths[0].residues
    assert study.verdict().findings["route"].answer == "no"
    texts, lines = picture_of(reader)
    assert {*route, "site", "best path: does not stand out"} <= set(texts)
    assert palette()["best"] not in {color for color, *_ in lines}
    assert [width for _, width, dashed in lines if dashed] == [1.6]

    def spots():
        reader.browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
        return np.array(reader.ask("view.structure.scene.path.map((n) => view.structure.spots[n])"))

    def span(points):
        return np.linalg.norm(points[0, :2] - points[-1, :2])

    canvas, home = reader.reach(".network"), spots()
    canvas.send_keys(Keys.RIGHT * 3)
    assert not np.allclose(spots(), home, atol=3)
    placed_labels = reader.ask("view.structure.labels")
    assert len(placed_labels) >= len(route)
    for a, b in combinations(placed_labels, 2):
        assert abs(a["x"] - b["x"]) > a["w"] + b["w"] or abs(a["y"] - b["y"]) > a["h"] + b["h"]
    reader.press("0", "+" * 8)
    assert span(spots()) == pytest.approx(span(home) * 1.25**8)
    middle = (spots().min(axis=0) + spots().max(axis=0))[:2] / 2
    assert middle == pytest.approx(np.array(reader.ask("view.structure.size")) / 2, abs=40)
    reader.click("aside button", "Reset view")
    mouse = reader.mouse().move_to_element(canvas).key_down(Keys.SHIFT).click_and_hold()
    mouse.move_by_offset(30, 10).release().key_up(Keys.SHIFT).perform()
    assert spots() - home == pytest.approx(np.tile([30, 10, 0], (len(home), 1)), abs=1)
    reader.touch(canvas, [(-30, 0), (-45, 0), (-60, 0)], [(30, 0), (45, 0), (60, 0)])
    assert span(spots()) == pytest.approx(2 * span(home), rel=0.05) and not reader.chosen()
    canvas.send_keys("0", "nn")
    assert reader.chosen() == study.nmi.labels[1:2]
    box = reader.box(".network")
    offset = (spots()[0, :2] - [box["width"] / 2, box["height"] / 2]).round().astype(int).tolist()
    reader.mouse().move_to_element_with_offset(canvas, *offset).click().perform()
    assert reader.chosen() == [route[0]]

    names = set()
    for place in ("aside", "#all-pairs", "#paths"):
        names.add((file := reader.saved(f"{place} button", "Save PNG")).name)
        with Image.open(file) as image:
            assert image.width == 2400 and np.ptp(image.convert("L")) > 100
    assert len(names) == 3 and "a-fold_matrix-of-nmi.png" in names
    chart = ElementTree.parse(reader.saved("#sampling button", "Save SVG"))
    assert "independent frames" in chart.getroot().itertext()

    reader.select(".color-by", "strength")
    paper = pypdfium2.PdfDocument(base64.b64decode(reader.browser.print_page()))
    bar = [to_rgb(palette()[f"positive{shade}"]) for shade in (2, 6, 10, 14, 18)]

    def has_bar(sheet):
        """Some line of pixels has these colours from left to right, evenly spaced."""
        pixels = sheet.render(scale=1.5, rev_byteorder=True).to_numpy()[..., :3].astype("f4") / 255
        found = [(np.abs(pixels - color).max(axis=2) < 0.02).argmax(axis=1) for color in bar]
        gaps = np.diff(found, axis=0)
        return ((gaps.min(axis=0) > 8) & (np.ptp(gaps, axis=0) <= 3)).sum() >= 4

    assert any(has_bar(paper[sheet]) for sheet in range(3))
    printed = " ".join(" ".join(own.get_textpage().get_text_range() for own in paper).split())
    assert "1.44 bits" in printed and "normalized mutual information (NMI) says" in printed


@in_both
def test_on_a_phone_a_tap_shows_its_effect_and_every_row_its_judgement(reader, page):
    reader.open(page, width=390)
    reader.until(lambda: reader.ask("document.documentElement.scrollWidth") <= 390)
    for table in (FAR, "#paths", "#partners"):
        assert reader.texts(f"{table} th:last-child")[0] == "Holds up?"
        assert reader.box(f"{table} td:last-child")["right"] <= 390
    row = f"{TOP} tbody tr:nth-child(9)"
    reader.touch(reader.reach(f"{row} td"), [(0, 0)])
    reader.until(lambda: reader.chosen() == reader.rows(TOP)[8][:2])
    tapped, picture, text = map(reader.box, (row, ".network", ".chosen-text"))
    assert 0 < tapped["top"] < tapped["bottom"] <= picture["top"] < text["bottom"] <= 850
    reader.one(".close").click()
    assert reader.box(".network")["bottom"] < 0


def test_a_comparison_shows_its_own_tests_and_draws_only_a_real_route_boldly(
    reader, comparison, tmp_path
):
    comparison.report(page := tmp_path / "r.html")
    reader.open(page)
    found, here = comparison["=mutant"], "#change-2"
    reader.click("#change-1 [data-path]")
    assert "route of" in (text := reader.texts(".chosen-text")[0]) and "does not stand out" in text
    assert reader.ask("view.structure.scene.answer") == "yes"
    lines = ElementTree.parse(reader.saved(f"{here} aside button", "Save SVG")).iter()
    widths = [own.get("stroke-width") for own in lines if own.get("stroke") == palette()["best"]]
    assert widths.count("5") == len(found.paths[0].edges) + 1  # and once in the key

    header, *saved = reader.saved_table(f"{here} [data-pairs=all]")
    assert header[2:4] == ["NMI in wild", "NMI in =mutant"]
    firm = (found.pairs["q_value"] <= 0.05) & (np.abs(found.pairs["score"]) > 2)
    columns = ("first", "second", "reference", "value", "change", "error", "score", "q_value")
    expected = np.transpose([found.pairs[name][firm] for name in columns])
    assert np.array(saved)[:, :2].tolist() == expected[:, :2].tolist() != []
    numbers = np.array(saved)[:, 2:8].astype(float)
    assert numbers == pytest.approx(expected[:, 2:].astype(float), rel=1e-5)
    reader.type(f"{here} .find input", f"{saved[0][1]} {saved[0][0]}{Keys.ENTER}")
    assert reader.chosen() == saved[0][1::-1] and "Holds up." in reader.said()
    assert reader.texts(".chosen-text")[0] == text  # the other condition is left alone
    assert reader.saved_table("#the-conditions")[3][0] == "'=mutant"
    assert reader.saved("#the-conditions button", "Save SVG").name.endswith("each-condition.svg")


@pytest.fixture(scope="module")
def comparison():
    """Jitter, and in one condition switches along a route."""
    fold, rng = protease().select_atoms("resid 20:35 55:60 74:88"), np.random.default_rng(0)

    def system(route=()):
        moves = rng.normal(0, 0.3, (400, len(fold), 3))
        moves[:, np.isin(fold.resids, route), 0] += rng.choice([-0.8, 0.8], (400, 1))
        return mda.Merge(fold).load_new((fold.positions + moves).astype("f4"), order="fac")

    conditions = {"wild": system(), "same": system(), "=mutant": system([23, 85, 32, 76, 58])}
    options = {"replicas": [100] * 4, "pairs": "contacts", "shifts": None, "n_jobs": 1}
    return compare(conditions, source=23, target=58, **options)


def test_a_comparison_works_without_plotly(reader, comparison, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    comparison.report(page := tmp_path / "r.html")
    reader.open(page)
    assert reader.one(".no-plots").is_displayed() and not reader.one(".matrix").is_displayed()
    reader.click("#change-2 [data-pairs=all] tbody tr")
    assert reader.chosen() == [comparison["=mutant"].pairs[end][0] for end in ("first", "second")]


@pytest.mark.parametrize(("budget", "whole"), [(700_000, True), (200_000, False)])
def test_a_large_matrix_is_rounded_and_then_thinned(reader, tmp_path, monkeypatch, budget, whole):
    monkeypatch.setattr(pairs, "MOST_BYTES", budget)
    monkeypatch.setattr("mdakit_nmi.plot.report.page._BETWEENNESS_BUDGET", 0)
    results = made_up_protein(520, chains=2)
    results.matrix[31:52:2, 390:411:2] = 0.9876
    reader.open(page := write_report(results, tmp_path / "r.html"))
    assert sum(map(len, re.findall('"bytes":"(.*?)"', page.read_text("utf-8")))) <= budget
    assert ("of the 134,940 pairs" in reader.texts("#all-pairs")[0]) != whole
    layers = ("first", "second", "values", "errors", "q")
    stored = [reader.ask(f"[...view.pairs.{own}.slice(-3000)]") for own in layers]
    cells = tuple(stored[:2])
    assert stored[2] == pytest.approx(results.matrix[cells], abs=5.01e-4)
    assert stored[3] == pytest.approx(results.errors[cells], abs=5.01e-4)
    assert stored[4] == pytest.approx(results.q_values[cells], rel=0.05, abs=5e-5)

    point_at_cell(reader, 41, 400).click().perform()  # a cell of four pairs gives its strongest
    row, column = map(results.labels.index, reader.until(reader.chosen))
    assert abs(row - 41) <= 4 and abs(column - 400) <= 4 and "NMI 0.988" in reader.said()
    assert reader.find("42") == [] and reader.texts(".chosen-text button") == ["A:ALA42", "B:ALA42"]
    weakest = np.unravel_index(results.matrix.argmin(), results.matrix.shape)
    reader.find(" ".join(results.labels[own] for own in weakest))
    assert ("NMI 0.00" if whole else "Not among the strongest pairs") in reader.said()


def test_names_stay_text(reader, tmp_path):
    graph, names = placed(AWKWARD_NAMES), AWKWARD_NAMES
    parameters = {name: name for name in names} | {"topology": "<img src=x onerror=alert(1)>"}
    results = stand_in_results(graph, warnings=names, parameters=parameters)
    options = {"title": "</title>$title", "note": names[4], "site": names[4]}
    found = network.paths(graph, names[0], names[-1])
    reader.open(write_report(results, tmp_path / "r.html", paths=found, **options))
    assert (reader.browser.title, reader.texts(".banner")) == ("</title>$title", [names[4]])
    assert (
        reader.texts("#warnings li") == names
        and reader.texts(".matrix .xtick text")[:7] == names[:7]
    )
    point_at_cell(reader, 5, 4).click().perform()
    reader.until(reader.chosen)
    expected = f"{names[5]} and {names[4]}. Not tested against chance. NMI 0.500."
    assert reader.said() == expected
    assert names[4] in picture_of(reader)[0]
    assert {row[0] for row in reader.saved_table("#hubs")[1:]} == {f"'{names[0]}", *names[1:]}


@pytest.fixture(scope="module")
def kinase():
    return mda.Universe(PSF, DCD)


def test_a_difference_shows_both_states(reader, kinase, tmp_path):
    states = {"<b>closed": range(49), "open": range(49, 98)}
    results = DeltaNMI(kinase, "resid 1:30", states=states, blocks=3, n_jobs=1).run().results
    reader.open(write_report(results, tmp_path / "r.html"))
    assert reader.texts(f"{TOP} th")[2:5] == ["NMI in <b>closed", "NMI in open", "Change"]
    first = reader.rows(TOP)[0]
    cell = tuple(map(results.labels.index, first[:2]))
    assert first[2:4] == [f"{own[cell]:.3f}" for own in results.nmi.values()]
    assert first[4] == f"{results.delta[cell]:.3f} ± {results.delta_error[cell]:.3f}"
    images = [own.plot().images[0] for own in (results, *map(results.state, states))]
    maps = reader.ask(
        "view.plots.map(({plot: {data: [own]}}) => [own.z[20][4], own.zmax, own.colorscale[0][1]])"
    )
    for (value, _, color), image in zip(maps, images, strict=True):
        assert value == pytest.approx(image.get_array()[20, 4])
        assert to_rgb(color) == pytest.approx(image.cmap(0.0)[:3], abs=0.003)
    assert maps[1][1] == maps[2][1] == pytest.approx(max(own.norm.vmax for own in images[1:]))


def test_a_contact_marks_its_two_residues_and_keeps_its_error(reader, kinase, tmp_path):
    results = ContactCorrelation(kinase, "resid 1:60", blocks=3).run().results
    reader.open(write_report(results, tmp_path / "r.html"))
    for first, second, value, *_ in (rows := reader.rows(TOP)):
        cell = results.labels.index(first), results.labels.index(second)
        assert value == f"{results.correlation[cell]:.3f} ± {results.correlation_error[cell]:.3f}"
    reader.click(f"{TOP} tbody tr")
    contacts = (results.contacts[results.labels.index(label)] for label in rows[0][:2])
    assert set(reader.chosen()) == {residue for pair in contacts for residue in pair}


def test_a_directed_result_keeps_its_two_directions_apart(reader, tmp_path, monkeypatch):
    monkeypatch.setattr(MadeUpResults, "_directed", True)
    graph = placed("abcdef").to_directed()
    graph.edges["d", "c"]["weight"] = 0.9
    nx.set_node_attributes(graph, {"c": -0.4, "d": 0.4}, "net")
    reader.open(write_report(stand_in_results(graph), tmp_path / "r.html"))
    assert reader.texts(f"{TOP} th")[:2] == ["From", "To"]
    assert reader.rows(TOP)[0] == ["d", "c", "0.900", "not tested"]
    reader.find("c d")
    assert reader.said() == "c to d. Not tested against chance. NMI 0.500."
    reader.find("d")
    assert reader.ask("view.part('partners').data[0].y") == pytest.approx([0, 0, 0.9, 0.5, 0])


def test_the_tables_of_a_page_without_a_matrix_work_too(reader, tmp_path):
    columns = {"name": [f"x{n}" for n in range(40)], "entropy": np.cos(np.arange(40.0)) * 1e-5}
    results = stand_in_results(placed("ab"))
    write_summary_page(results, page := tmp_path / "r.html", "Plain", [], {"Values": columns})
    reader.open(page)
    reader.click("#values th button", "entropy")
    assert reader.rows("#values")[0][0] == f"x{columns['entropy'].argmin()}"
    assert reader.saved_table("#values")[1] == ["x22", "-1e-05"]
