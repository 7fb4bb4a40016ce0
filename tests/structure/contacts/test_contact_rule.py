"""The contact rule follows the model's resolution, and the user's settings."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.lib.distances import distance_array
from MDAnalysisTests import datafiles
from nmi_systems import chain, molecule, system, with_coordinates

from mdakit_nmi import AnalysisWarning, InputError
from mdakit_nmi.structure.contacts.distances import ContactSearch
from mdakit_nmi.structure.contacts.graph_contacts import FrameSample, Sampler
from mdakit_nmi.structure.contacts.rule import ContactRule, describe_contact_rule
from mdakit_nmi.structure.topology.nodes import build_nodes
from mdakit_nmi.structure.topology.residues import Residues

FRAMES = np.arange(0, 98, 8)


@pytest.fixture(scope="module")
def kinase():
    return mda.Universe(datafiles.PSF, datafiles.DCD)


def model(universe, selection, frames=FRAMES):
    """A Universe that has only these atoms, as a file saved without the others would give."""
    atoms = universe.select_atoms(selection)
    return with_coordinates(
        mda.Merge(atoms), [atoms.positions for _ in universe.trajectory[frames]]
    )


def found(universe, rule=None):
    residues = Residues(universe)
    nodes = build_nodes(residues, universe.atoms.ix, "residues")
    contacts = FrameSample(Sampler(residues, nodes), np.arange(len(universe.trajectory))).contacts(
        rule or ContactRule()
    )
    return set(map(tuple, contacts.pairs.tolist())), contacts.rule


def brute_force(universe, selection, cutoff, occupancy=0.75):
    atoms = universe.select_atoms(selection)
    starts = np.unique(atoms.resindices, return_index=True)[1]
    touching = []
    for _ in universe.trajectory:
        distances = distance_array(atoms.positions, atoms.positions)
        touching.append(
            np.minimum.reduceat(np.minimum.reduceat(distances, starts), starts, 1) <= cutoff
        )
    share = np.mean(touching, axis=0)
    return set(map(tuple, np.argwhere(np.triu((share >= occupancy) & (share > 0), 1)).tolist()))


@pytest.mark.parametrize(("cutoff", "occupancy"), [(None, None), (6, None), (None, 0), (3.5, 1)])
def test_the_rule_equals_brute_force(kinase, cutoff, occupancy):
    universe = model(kinase, "resid 1:90")
    pairs, text = found(universe, ContactRule(cutoff, occupancy))
    cutoff, occupancy = cutoff or 4.5, 0.75 if occupancy is None else occupancy
    assert pairs == brute_force(universe, "not name H*", cutoff, occupancy)
    assert text.startswith(f"heavy atoms within {cutoff:.1f} Å in at least {occupancy:.0%} of 13")


@pytest.mark.parametrize("names", ["CA", "N CA C", "N CA C O CB", "N CA C O CB HN HA", "CA CB"])
def test_without_side_chains_the_c_alpha_rule_holds(kinase, names):
    pairs, text = found(model(kinase, f"name {names}"))
    assert pairs == brute_force(model(kinase, "name CA"), "all", 8)
    assert "C-alpha atoms or backbone beads within 8.0 Å" in text


@pytest.mark.parametrize(
    "selection",
    [
        "resid 1:90 and not name H*",
        "resid 1:90 and (not name H* or name HN)",
        "resid 1:90 and not (resname LYS GLU and not name N CA C O CB)",
    ],
    ids=["no hydrogens", "united atoms", "crystal without some side chains"],
)
def test_models_with_side_chains_keep_the_heavy_atom_rule(kinase, selection):
    universe = model(kinase, selection)
    assert found(universe)[0] == brute_force(universe, "not name H*", 4.5)


@pytest.mark.parametrize("names", ["CA", "N CA C O"])
def test_each_chain_of_a_mixed_model_has_its_own_rule(names):
    universe = model(
        mda.Universe(datafiles.CONECT), f"protein and (chainID A or name {names})", [0]
    )
    reach = np.where([residue.atoms.chainIDs[0] == "A" for residue in universe.residues], 2.25, 4)
    used = "(chainID A and not name H*) or name CA"
    pairs, text = found(universe)
    assert pairs == brute_force(universe, used, reach[:, None] + reach)
    assert sum(reach[first] != reach[second] for first, second in pairs) > 50
    assert "4.5 Å" in text and "8.0 Å" in text


def nucleotide_beads(rna):
    """Three beads for the backbone and three for the base, as Martini names them."""
    residues = []
    for residue in rna.residues:
        heavy = residue.atoms.select_atoms("not name H*")
        backbone = heavy.select_atoms("name *' P O1P O2P")
        parts = np.array_split(backbone.positions, 3) + np.array_split(
            (heavy - backbone).positions, 3
        )
        names = ("BB1", "BB2", "BB3", "SC1", "SC2", "SC3")
        beads = {name: part.mean(axis=0) for name, part in zip(names, parts, strict=True)}
        residues += molecule(residue.resname[0], residue.resid, beads)
    return system(residues, frames=1, noise=0)


def test_base_pairs_are_found_in_beads_and_missed_aloud_without_bases():
    rna = model(mda.Universe(datafiles.RNA_PSF, datafiles.RNA_PDB), "nucleic", [0])
    stem = {(first, 22 - first) for first in range(7)}  # the hairpin's base pairs
    assert stem <= found(rna)[0]
    assert stem <= found(nucleotide_beads(rna))[0]
    with pytest.warns(AnalysisWarning, match="have no bases"):
        assert not stem & found(model(rna, "name C4'", [0]))[0]
    assert stem <= found(model(rna, "name C4'", [0]), ContactRule(16))[0]


def test_contact_distances_follow_the_resolution_or_warn(kinase):
    backbone, trace = (Residues(model(kinase, f"name {n}")) for n in ("N CA C O CB", "CA"))
    atoms, frames = backbone.universe.atoms.ix, np.arange(len(FRAMES))
    with pytest.warns(AnalysisWarning, match="finds few of their contacts"):
        ContactSearch(backbone, atoms)
    expected = ContactSearch(trace, trace.universe.atoms.ix, cutoff=8).find(frames).labels
    assert ContactSearch(backbone, atoms, cutoff=None).find(frames).labels == expected


@pytest.mark.parametrize(
    "given",
    [{"cutoff": value} for value in (0, -1, np.nan, np.inf, "4.5", True)]
    + [{"occupancy": value} for value in (75, -0.1, np.nan, "all")],
)
def test_a_bad_rule_is_refused(given):
    with pytest.raises(InputError, match=f"contact_{next(iter(given))} must be"):
        ContactRule(**given)


def test_the_rule_in_one_sentence():
    sentence = describe_contact_rule(Residues(system(chain(5))), np.arange(5))
    assert "within 8.0 Å in at least 75% of the frames." in sentence
