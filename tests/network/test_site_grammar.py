"""Every function and command takes a site in every form."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, GRO, PSF, TPR, XTC, XYZ, PDB_icodes, XYZ_psf

from mdakit_nmi import DirectCoupling, InputError, NMIAnalysis, SiteCoupling, load, network
from mdakit_nmi.analysis.base.site import Site
from mdakit_nmi.cli.main import main
from mdakit_nmi.structure.topology.residues import Residues

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

EXPECTED = ["ILE3", "ILE4", "LEU5", "LEU6"]
FORMS = [
    "3-6",
    "resid 3:6",
    "resid 3:6 and name CA",
    "3 4,5 LEU6",
    ["resid", "3:6"],
    [3, "ILE4", "5-6"],
    ["resid 3 4", "resname LEU and resid 5:6"],
    range(3, 7),
]


@pytest.fixture(scope="module")
def kinase():
    return mda.Universe(PSF, DCD)


@pytest.fixture(scope="module")
def springs(kinase):
    return DirectCoupling(kinase, "resid 1:25").run().results


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_one_site_in_many_forms(form, kinase, springs):
    assert network.find_nodes(springs.to_networkx(), form) == EXPECTED
    assert springs.mutation_effects(form, "20-23").source == EXPECTED
    assert Site(Residues(kinase), form, "source").labels == EXPECTED


@pytest.mark.parametrize("words", [["3-6"], ["resid 3:6"]])
def test_every_command_takes_ranges_and_selections(words, tmp_path, capsys):
    sites, folder = ["--from", *words, "--to", "20-23"], str(tmp_path)
    run = [PSF, DCD, "--select", "resid 1:25", *sites, "-o", folder, "-q"]
    assert main(["sites", *run, "--no-mediation", "--shifts", "19"]) == 0
    assert load(tmp_path / "sites.npz").source == EXPECTED
    assert main(["direct", *run]) == 0
    assert "ILE3 ILE4 LEU5 LEU6 and" in (tmp_path / "direct.html").read_text(encoding="utf-8")
    capsys.readouterr()
    assert main(["paths", f"{folder}/direct.npz", *sites]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[1] in EXPECTED
    assert main(["report", f"{folder}/direct.npz", "--site", *words, "-o", f"{folder}/r.html"]) == 0
    assert "The site is ILE3, ILE4, LEU5, LEU6." in (tmp_path / "r.html").read_text("utf-8")


def test_a_range_holds_insertions_and_needs_both_ends():
    residues = Residues(mda.Universe(PDB_icodes))
    inserted = np.flatnonzero(residues.icodes != "")[0]
    chain, number = residues.chains[inserted], residues.resids[inserted]
    found = Site(residues, f"{chain}:{number - 1}-{number + 1}", "source").labels
    assert residues.labels[inserted] in found and len(found) > 3
    with pytest.raises(InputError, match="no residue '9999'"):
        Site(residues, "3-9999", "source")


def test_a_chain_goes_by_the_name_in_its_labels():
    universe = mda.Universe(XYZ_psf, XYZ)
    residues = Residues(universe)
    name = residues.chains[-1]
    expected = [label for label in residues.labels if label.startswith(f"{name}:")]
    graph = NMIAnalysis(universe, "resid 380:390", n_jobs=1).run().to_networkx()
    for text in (f"chain {name}", f"chainID {name}"):
        assert Site(residues, text, "source").labels == expected
        assert network.find_nodes(graph, text) == [node for node in graph if node in expected]
    with pytest.raises(InputError, match="there is no chain Q, only"):
        SiteCoupling(universe, source="chain Q", target=f"chain {name}")
    with pytest.raises(InputError, match="ambiguous"):
        network.find_nodes(graph, "382-385")


def test_the_numbering_gives_the_names_of_the_chains_even_if_it_has_none():
    universe, reference = mda.Universe(TPR, XTC), mda.Universe(GRO)
    before = Residues(universe).labels[1]
    graph = NMIAnalysis(universe, "resid 1:25", numbering=reference).run().to_networkx()
    assert ":" in before and list(graph)[1] == "ARG2"
    assert network.find_nodes(graph, before) == ["ARG2"]


def test_the_old_spelling_of_a_label_works_in_pairs(kinase):
    universe = mda.Universe(PSF, DCD)
    universe.residues[0].resname = "DG5"
    results = NMIAnalysis(universe, "resid 1:25", pairs=[("DG51", "ILE4")]).run().results
    assert results.strongest(5)[0][:2] == ("DG5_1", "ILE4") and len(results.strongest(5)) == 1
