"""PDB files from which MDAnalysis makes other residues than they hold."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF

from mdakit_nmi.structure.node_reader import NodeReader
from mdakit_nmi.structure.topology.residues import Residues

pytestmark = pytest.mark.filterwarnings("ignore")


def universe_of(path, rows):
    """From rows of name, location, residue name, number and position."""
    path.write_text(
        "".join(
            f"ATOM  {serial:5d}  {name:<3}{location}{resname:>3} A{number:>4}    "
            + "".join(f"{value:8.3f}" for value in position)
            + "\n"
            for serial, (name, location, resname, number, position) in enumerate(rows, 1)
        )
    )
    return mda.Universe(path)


def ions(path, numbers):
    rows = [("MG", " ", "MG", number, (5.0 * n, 0, 0)) for n, number in enumerate(numbers)]
    return universe_of(path / "ions.pdb", rows)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("9999 A000 A001 A009 A00A", [9999, 10000, 10001, 10009, 10010]),
        ("A00F A00G A00Z A010", [10015, 10016, 10035, 10036]),  # hybrid-36
        ("ZZZZ a000", [1223055, 1223056]),
        ("A00E A00F A010 A011", [10014, 10015, 10016, 10017]),  # OpenMM
        ("9999 2710 2711 271a 271f 2720", [9999, 10000, 10001, 10010, 10015, 10016]),  # VMD
        ("1 2710 9999", [1, 2710, 9999]),
    ],
)
def test_numbers_past_9999(tmp_path, written, meant):
    assert Residues(ions(tmp_path, written.split())).resids.tolist() == meant


def test_large_numbers_can_be_selected_and_yield_to_the_users_own(tmp_path):
    universe = ions(tmp_path, ["A000", "A001", "A002"])
    reader = NodeReader(universe, "resid 10001 10002", align=False)
    assert reader.labels == ["A:MG10001", "A:MG10002"]
    universe.residues.resids = 7
    assert set(Residues(universe).resids) == {7}


def test_ions_without_a_number_stay_apart(tmp_path):
    assert Residues(ions(tmp_path, ["****"] * 3)).labels == ["A:MG1", "A:MG1#2", "A:MG1#3"]


@pytest.mark.parametrize("interleaved", [False, True])
def test_two_residue_types_at_one_site_are_one_node(tmp_path, interleaved):
    chain = mda.Universe(PSF, DCD).select_atoms("resid 28:32 and not name H*")
    rows = []
    for atoms in chain.split("residue"):
        mixed = atoms.resids[0] == 30  # a serine
        own = [(a.name, " A"[int(mixed)], a.resname, a.resid, a.position) for a in atoms]
        if mixed:
            other = [(n.replace("OG", "SG"), "B", "CYS", 30, xyz + 0.1) for n, *_, xyz in own]
            own = [*sum(zip(own, other, strict=True), ())] if interleaved else own + other
        rows += own
    universe = universe_of(tmp_path / "mixed.pdb", rows)
    reader = NodeReader(universe, nodes="centers", align=False)
    assert [label[2:] for label in reader.labels] == ["GLN28", "ILE29", "SER30", "THR31", "GLY32"]
    serine = universe.select_atoms("resname SER")
    np.testing.assert_array_equal(reader.nodes[2].atoms, serine.indices)
    assert reader.residues.linked[1:].all()
    second = NodeReader(universe, "not altloc A", "centers", align=False).nodes[2]
    np.testing.assert_array_equal(second.atoms, universe.select_atoms("resname CYS").indices)
