"""Exchanging equivalent atoms changes no structure, so it must change no result."""

from functools import cache

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.analysis import nuclinfo
from MDAnalysis.lib.distances import calc_dihedrals
from MDAnalysisTests.datafiles import DCD, PSF, RNA_PDB, RNA_PSF

from mdakit_nmi import ConfigurationalEntropy, InputError, ResolutionRelevance
from mdakit_nmi.structure.features import DihedralAngles
from mdakit_nmi.structure.matching import MatchedReader, match
from mdakit_nmi.structure.node_reader import NodeReader
from mdakit_nmi.structure.topology.residues import Residues

pytestmark = pytest.mark.filterwarnings("ignore")

RING = "CD1 CD2 CE1 CE2 HD1 HD2 HE1 HE2"
PAIRS = {"PHE": RING, "TYR": RING, "ASP": "OD1 OD2", "GLU": "OE1 OE2"}
PAIRS["ARG"] = "NH1 NH2 HH11 HH21 HH12 HH22"


@cache
def run():
    atoms = mda.Universe(PSF, DCD).select_atoms("resid 19:36")
    assert set(PAIRS) <= set(atoms.resnames)
    return mda.Merge(atoms).atoms, np.array([atoms.positions for _ in atoms.universe.trajectory])


def universe(swapped=0.0, first=False):
    """With the atoms of each group exchanged in this share of the frames."""
    (atoms, frames), rng = run(), np.random.default_rng(0)
    frames = frames.copy()
    for residue in atoms.residues:
        names = list(residue.atoms.names)
        ends = residue.atoms.ix[[names.index(n) for n in PAIRS.get(residue.resname, "").split()]]
        rows = np.flatnonzero(np.append(first, rng.random(len(frames) - 1) < swapped))[:, None]
        frames[rows, ends] = frames[rows, ends.reshape(-1, 2)[:, ::-1].ravel()]
    return mda.Merge(atoms).load_new(frames, order="fac")


def read(reader):
    return np.array([reader.read(ts)["points"] for ts in reader.residues.universe.trajectory])


@pytest.mark.parametrize(
    "options",
    [{"nodes": "dihedrals", "angles": ["chi"]}, {"nodes": "atoms"}, {"select": "name CD1"}],
)
def test_nodes_are_the_same(options):
    plain, swapped = (read(NodeReader(universe(share), **options)) for share in (0, 0.5))
    np.testing.assert_allclose(swapped, plain, atol=1e-5)


def test_entropy_and_states_are_the_same():
    both = universe(), universe(0.5)
    plain, swapped = (ConfigurationalEntropy(u, temperature=300).run().results for u in both)
    assert swapped.entropy == pytest.approx(plain.entropy, rel=1e-6)
    plain, swapped = (ResolutionRelevance(u, nodes="atoms", n_jobs=1).run().results for u in both)
    np.testing.assert_array_equal(swapped.states, plain.states)


def test_a_ring_that_never_turns_keeps_its_names():
    system = universe()
    ring = system.select_atoms("resname PHE and name CD1 CD2 CE1 CE2")
    points = read(NodeReader(ring, nodes="atoms", align=False))
    np.testing.assert_array_equal(points, run()[1][:, ring.ix])


def test_two_systems_get_the_same_names():
    readers = [MatchedReader(u, None, "atoms") for u in (universe(), universe(1, first=True))]
    match(*readers)
    np.testing.assert_allclose(*map(read, readers), atol=1e-5)


def test_a_feature_is_the_torsion_with_a_period_of_half_a_turn():
    system = universe(0.5)
    features = DihedralAngles(Residues(system), system.atoms.ix, ["chi2", "chi3"])
    halved = [label for label, own in zip(features.labels, features.period, strict=True) if own < 4]
    assert halved == ["PHE19:chi2", "GLU22:chi3", "TYR24:chi2", "ASP33:chi2"]
    corners = np.array([features.atoms(n)[0] for n in range(len(features.labels))])
    for ts in system.trajectory[::20]:
        off = features.measure(ts) - calc_dihedrals(*ts.positions[corners.T])
        assert (
            np.abs((off + features.period / 2) % features.period - features.period / 2).max() < 0.3
        )


def test_a_protonated_carboxyl_group_has_two_different_sides():
    system = universe()
    system.select_atoms("resname ASP").residues.resnames = "ASPP"
    features = DihedralAngles(Residues(system), system.select_atoms("resid 33").ix, ["chi2"])
    assert features.period.tolist() == [2 * np.pi]


def test_nucleic_torsions_are_those_of_mdanalysis():
    rna = mda.Universe(RNA_PSF, RNA_PDB)
    reader = NodeReader(rna, "nucleic", "dihedrals", angles="nucleic")
    found = dict(zip(reader.labels, reader.read(rna.trajectory.ts)["points"], strict=True))
    inner = rna.select_atoms("nucleic").residues[1:-1]
    assert len(set(inner.resnames)) == 4 and len(found) == 7 * len(inner) + 10
    for residue in inner:
        ours = [
            own for label, own in found.items() if f"{residue.resname}{residue.resid}:" in label
        ]
        theirs = np.radians(nuclinfo.tors(rna, residue.segid, residue.resid))
        np.testing.assert_allclose(np.exp(1j * np.array(ours)), np.exp(1j * theirs), atol=1e-4)
    with pytest.raises(InputError, match='angles="nucleic"'):
        NodeReader(rna, "nucleic", "dihedrals")
