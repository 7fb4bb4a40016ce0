"""Messy topologies: a planted coupling must land on the right labels."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests import datafiles
from nmi_systems import (
    BACKBONE,
    SUGAR,
    chain,
    coordinates,
    coupled,
    molecule,
    system,
    top_pair,
    with_coordinates,
)

import mdakit_nmi
from mdakit_nmi import AnalysisWarning, InputError, NMIAnalysis
from mdakit_nmi.structure.node_reader import NodeReader
from mdakit_nmi.structure.topology.residues import Residues

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
BESIDE = (0, 7, 0)
LIGAND = {"C1": (6, 6, 0), "C2": (7.4, 6, 0), "H1": (6, 7, 0)}


def dimer(first, second, count=8):
    return chain(count, **first) + chain(count, origin=BESIDE, **second)


def backbone(*resnames):
    return chain(len(resnames), names=BACKBONE, resnames=resnames)


SYSTEMS = {
    "chains": (dimer({"chain": "A"}, {"chain": "B"}), None, "A:ALA3", "B:ALA4"),
    "segments": (dimer({"segid": "PROA"}, {"segid": "PROB"}), None, "PROA:ALA3", "PROB:ALA4"),
    "one chain name, two segments": (
        dimer({"chain": "P", "segid": "S1"}, {"chain": "P", "segid": "S2"}),
        None,
        "S1:ALA3",
        "S2:ALA4",
    ),
    "no names": (dimer({}, {}), None, "1:ALA3", "2:ALA4"),
    "no names, other ranges": (dimer({"first": 5}, {"first": 1}), None, "1:ALA7", "2:ALA4"),
    "one name twice": (dimer({"chain": "A"}, {"chain": "A"}), None, "A.1:ALA3", "A.2:ALA4"),
    "negative numbers and a gap": (dimer({"first": -4}, {"first": 40}), None, "ALA-2", "ALA43"),
    "insertion codes": (
        chain(
            14, resids=[1, 2, 2, 2, *range(3, 13)], icodes=["", "", "A", "B"] + [""] * 10, chain="H"
        ),
        None,
        "H:ALA2A",
        "H:ALA10",
    ),
    "skipping selection": (chain(16), "resid 12 14 16 1 3 5:9", "ALA3", "ALA12"),
    "modified": (
        backbone(
            "ALA",
            "HIE",
            "SEP",
            "TPO",
            "PTR",
            "MSE",
            "CYX",
            "HSD",
            "ASH",
            "GLY",
            "ALA",
            "XYZ",
            "ALA",
        ),
        None,
        "SEP3",
        "XYZ12",
    ),
    "protein and DNA": (
        chain(8, names=BACKBONE)
        + chain(6, 9, names=SUGAR, resnames=["DA5", "DC", "DG", "5MC", "DT", "DT3"], origin=BESIDE),
        None,
        "ALA3",
        "5MC12",
    ),
    "RNA with old names": (chain(14, names=("P", "C4*", "N9"), resnames="G"), None, "G3", "G12"),
    "Martini": (chain(14, names=("BB", "SC1"), resnames="LEU"), None, "LEU3", "LEU12"),
    "ligand": (chain(11) + molecule("LIG", 50, LIGAND), "protein or resname LIG", "ALA3", "LIG50"),
    "calcium": (chain(11) + molecule("CA", 50, {"CA": (6, 6, 0)}), "name CA", "ALA3", "CA50"),
    "lipid": (
        chain(11) + molecule("POPC", 1, {"P": (6, 6, 0), "N": (6, 9, 0)}),
        "all",
        "ALA3",
        "POPC1",
    ),
    "unknown beads": (chain(14, names=("B",), resnames="POL"), "all", "POL3", "POL12"),
}


@pytest.mark.parametrize("analysis", ["NMIAnalysis", "CanonicalCorrelation"])
@pytest.mark.parametrize("name", SYSTEMS)
def test_a_planted_coupling_lands_on_its_labels(name, analysis):
    residues, select, *expected = SYSTEMS[name]
    results = getattr(mdakit_nmi, analysis)(system(residues, planted=(2, 11)), select).run().results
    assert top_pair(results) == set(expected)
    assert (
        len(set(results.labels)) == len(results.labels) == (10 if "skip" in name else len(residues))
    )
    assert list(results.to_networkx()) == results.labels


def test_atoms_in_any_order_and_a_part_of_the_system_keep_their_labels():
    universe = system(dimer({}, {}), planted=(9, 14))
    results = NMIAnalysis(universe.atoms[[15, 9, 12, 8, 14, 10, 11, 13]]).run().results
    assert results.labels == [f"2:ALA{number}" for number in range(1, 9)]
    assert top_pair(results) == {"2:ALA2", "2:ALA7"}


def test_what_the_default_leaves_out_is_said_once_and_kept():
    extras = molecule("CA", 20, {"CA": (3, 6, 0)}) + molecule("SOL", 21, {"OW": (9, 9, 9)})
    cofactors = molecule("SAM", 22, {"N": (20, 9, 0), "CA": (21, 9, 0), "C": (22, 9, 0)})
    cofactors += molecule("ATP", 23, {"P": (0, 9, 9), "C4'": (2, 9, 9), "O3'": (3, 9, 9)})
    with pytest.warns(AnalysisWarning, match="left out 1 CA, 1 SOL, 1 SAM, 1 ATP") as caught:
        results = NMIAnalysis(system(backbone(*["ALA"] * 8) + extras + cofactors)).run().results
    said = [str(warning.message) for warning in caught]
    assert sum("left out" in message for message in said) == 1
    assert results.warnings == said
    assert len(results.labels) == 8


def test_the_protein_keyword_warns_of_the_modified_residues_it_drops():
    universe = system(backbone("ALA", "ALA", "SEP", "ALA", "ALA"))
    with pytest.warns(AnalysisWarning, match="leaves out SEP3"):
        NMIAnalysis(universe, "protein")
    assert "SEP3" in NodeReader(universe, "group polymer").labels


@pytest.mark.parametrize(
    "wanderer",
    [("NA", {"NA": (6, 9, 0)}), ("GLU", {"N": (5, 9, 0), "CA": (6, 9, 0), "C": (7, 9, 0)})],
)
def test_ions_and_free_ligands_do_not_disturb_the_fit(wanderer):
    universe = system(backbone(*["ALA"] * 10) + molecule(wanderer[0], 50, wanderer[1]))
    positions = coordinates(universe)
    positions[1:, 60:] += np.random.default_rng(1).uniform(-20, 20, (len(positions) - 1, 1, 3))
    universe = with_coordinates(universe, positions)
    both, alone = (NMIAnalysis(universe, select).run().results for select in ("all", "resid 1:10"))
    np.testing.assert_allclose(both.nmi[:10, :10], alone.nmi, atol=1e-9)


def test_a_peptide_that_comes_and_goes_does_not_disturb_the_fit():
    universe = system(chain(12, chain="A") + chain(4, chain="B", origin=BESIDE))
    positions = coordinates(universe)
    positions[:20, 12:] += np.random.default_rng(1).uniform(10, 40, (20, 1, 3))
    universe = with_coordinates(universe, positions)
    with pytest.warns(AnalysisWarning, match="B:ALA1, .* take no part in the fit"):
        both = NMIAnalysis(universe).run().results
    alone = NMIAnalysis(universe, "chainID A").run().results
    np.testing.assert_allclose(both.nmi[:12, :12], alone.nmi, atol=1e-9)


def test_node_positions():
    universe = system(
        backbone("ALA", "GLY", "ALA") + chain(2, 4, names=SUGAR, resnames="DA", origin=BESIDE)
    )
    select = universe.select_atoms

    def positions(nodes, selection=None):
        return NodeReader(universe, selection, nodes=nodes, align=False).read(
            universe.trajectory.ts
        )["points"]

    def centres(selection):
        return [group.positions.mean(axis=0) for group in select(selection).split("residue")]

    close = {"atol": 1e-5}
    np.testing.assert_allclose(positions("residues"), centres("name CA C4'"), **close)
    np.testing.assert_allclose(positions("residues", "name N C HA"), centres("name N C"), **close)
    np.testing.assert_allclose(positions("centers"), centres("not name HA"), **close)
    np.testing.assert_allclose(
        positions("sidechains"), centres("name CB N9 C8 or (resid 2 and name CA)"), **close
    )
    np.testing.assert_array_equal(positions("atoms", "resid 2"), select("resid 2").positions)
    groups = {"tail": select("resid 4:5"), "head": "resid 1:2"}
    expected = [
        select(f"resid {ids} and not name HA").positions.mean(axis=0) for ids in ("4:5", "1:2")
    ]
    np.testing.assert_allclose(positions(groups), expected, **close)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"nodes": "centers"}, {"ALA3", "ALA12"}),
        ({"nodes": "sidechains"}, {"ALA3", "ALA12"}),
        ({"nodes": "atoms", "select": "name CB"}, {"ALA3:CB", "ALA12:CB"}),
        (
            {"nodes": {"x": "resid 3", "y": "resid 5:8", "z": "resid 12"}, "align": "name CA"},
            {"x", "z"},
        ),
    ],
)
def test_every_kind_of_node_finds_the_coupling(options, expected):
    universe = system(backbone(*["ALA"] * 14), planted=(2, 11))
    assert top_pair(NMIAnalysis(universe, **options).run().results) == expected


def test_alternate_locations_count_once():
    universe = mda.Universe(datafiles.PDB_full)
    reader = NodeReader(universe, "protein", nodes="centers")
    doubled = universe.select_atoms("protein and altloc B").residues[0]
    node = reader.nodes[list(universe.select_atoms("protein").residues).index(doubled)]
    assert set(node.atoms) == set(doubled.atoms.select_atoms("not altloc B").indices)
    chosen = NodeReader(universe, "protein and not altloc A")
    assert all(universe.atoms[list(node.atoms)].names.tolist() == ["CA"] for node in chosen.nodes)


@pytest.mark.parametrize(
    ("files", "count", "chains", "label"),
    [
        (("PSF", "DCD"), 214, 1, "GLY214"),
        (("GRO", "XTC"), 214, 1, "MET1"),
        (("XYZ_psf", "XYZ"), 152, 4, "D:THR417"),
        (("GRO_MEMPROT", "XTC_MEMPROT"), 564, 2, "2:TYR7"),
        (("PDB_icodes",), 185, 1, "A:VAL163A"),
        (("PDB_multiframe",), 28, 1, "A:SME24"),
        (("PRM12", "TRJ12_bz2"), 12, 4, "DG2"),
        (("CONECT",), 198, 2, "B:CSO67"),
    ],
)
def test_awkward_real_topologies(files, count, chains, label):
    universe = mda.Universe(*(getattr(datafiles, name) for name in files))
    residues = Residues(universe)
    labels = NodeReader(universe).labels
    assert len(labels) == len(set(labels)) == count
    assert not any("#" in name for name in labels)
    assert label in labels
    assert len(set(residues.molecules[residues.polymer])) == chains


def test_calcium_is_no_c_alpha(shared_data):
    folder = shared_data / "calcium_5xnd"
    universe = mda.Universe(str(folder / "5xnd_topology.pdb"), str(folder / "5xnd_trajectory.dcd"))
    with pytest.warns(AnalysisWarning, match="left out 2 CA"):
        assert len(NMIAnalysis(universe).run().results.labels) == 110


def test_one_selection_against_another():
    universe = system(dimer({"chain": "A"}, {"chain": "B"}), planted=(2, 11))
    full = NMIAnalysis(universe).run().results
    part = NMIAnalysis(universe, "chainID A or resid 8", against="chainID B").run().results
    assert (part.labels, part.column_labels) == (
        full.labels[:8] + full.labels[15:],
        full.labels[8:],
    )
    np.testing.assert_allclose(part.nmi, full.nmi[[*range(8), 15], 8:], atol=1e-4)
    assert part.estimate["layout"]["pairs"].shape == (2, 8 * 8 + 7)
    assert top_pair(part) == {"A:ALA3", "B:ALA4"}
    assert part.to_networkx(0.3, contacts=False).number_of_edges() == 1
    assert part.plot().images[0].get_array().shape == (9, 8)


def test_a_local_fit_removes_the_coupling_that_a_hinge_fakes():
    rng = np.random.default_rng(0)
    grid = 3.8 * np.array(np.unravel_index(range(27), (3, 3, 3))).T
    domains = [
        molecule("ALA", n + 1, {"CA": point})[0] for n, point in enumerate([*grid, *(grid + 20)])
    ]
    universe = system(domains, frames=500, noise=0.1)
    positions = coordinates(universe)
    positions[:, 27:] += 2 * rng.normal(size=(500, 1, 3))
    positions[:, [3, 40], 0] += (
        coupled(rng.normal(size=(500, 1)), rng.normal(size=(500, 2)), 0.99) / 2
    )
    universe = with_coordinates(universe, positions)
    fits = [NMIAnalysis(universe, align=align).run().results for align in (True, "local")]
    assert np.median(fits[0].nmi[:27, 27:]) > 0.3
    assert np.median(fits[1].nmi[:27, 27:]) < 0.02
    assert top_pair(fits[1]) == {"ALA4", "ALA41"}


@pytest.mark.parametrize(
    ("select", "options", "message"),
    [
        ("resname XYZ", {}, "matches no atoms"),
        ("resid 3", {}, r"only 1 node \(ALA3\)"),
        ("resid and", {}, "not a valid selection"),
        (None, {"nodes": "beads"}, "Choose from residues"),
        (None, {"nodes": "dihedrals"}, "no phi, psi angles"),
        (None, {"align": "resid 1 2"}, "at least 3 points"),
        (None, {"align": None}, "align must be"),
        (None, {"angles": "chi"}, 'only with nodes="dihedrals"'),
        (None, {"against": "resid 99"}, "against='resid 99' is empty"),
        (
            None,
            {"pairs": [("ALA1", "ALA33")]},
            "In pairs: There is no residue 'ALA33'. The nearest labels are .*ALA3",
        ),
        (None, {"k": 0}, "k must be"),
    ],
)
def test_bad_choices_are_refused_before_any_run(select, options, message):
    with pytest.raises(InputError, match=message):
        NMIAnalysis(system(chain(8), frames=2), select, **options)
