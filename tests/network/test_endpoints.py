import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF, XYZ, XYZ_psf
from network_examples import diamond, residue_chain

from mdakit_nmi import AnalysisWarning, InputError, NMIAnalysis
from mdakit_nmi.network import find_nodes

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.SamplingWarning")

GRAPH = residue_chain(
    [
        ("A:MET-1", "A", "MET", -1, "", 0),
        ("A:PHE4", "A", "PHE", 4, "", 1),
        ("A:GLY29", "A", "GLY", 29, "", 2),
        ("A:GLY29A", "A", "GLY", 29, "A", 3),
        ("B:PHE4", "B", "PHE", 4, "", 4),
        ("B:LIG7:C1", "B", "LIG", 7, "", 5),
        ("B:LIG7:C2", "B", "LIG", 7, "", 5),
        ("B:ION9", "B", "ION", 9, "", 6),
        ("B:ION9#2:X", "B", "ION", 9, "", 7),
        ("my loop", "B", "", 7, "", -1),
    ]
)


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ("A:GLY29", ["A:GLY29"]),
        ("29A", ["A:GLY29A"]),
        (-1, ["A:MET-1"]),
        ("B:4", ["B:PHE4"]),
        (np.int64(7), ["B:LIG7:C1", "B:LIG7:C2"]),
        ("LIG7:C2", ["B:LIG7:C2"]),
        ("ION9:X", ["B:ION9#2:X"]),
        (["my loop", "MET-1", -1], ["my loop", "A:MET-1"]),
    ],
)
def test_names(selection, expected):
    assert find_nodes(GRAPH, selection) == expected


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        (4, "ambiguous: it could be A:PHE4, B:PHE4"),
        ("A:29", "ambiguous: it could be A:GLY29, A:GLY29A"),
        (9, "ambiguous: it could be B:ION9, B:ION9#2"),
        ("A:ALA4", "nearest labels are A:PHE4"),
        ("my lop", "nearest labels are my loop"),
        (30, "nearest labels are A:GLY29, A:GLY29A"),
        (True, "does not name a residue"),
    ],
)
def test_errors_list_the_candidates(selection, message):
    with pytest.raises(InputError, match=message):
        find_nodes(GRAPH, selection)


def test_a_number_is_never_an_index():
    with pytest.raises(InputError, match="no residue '0'"):
        find_nodes(diamond(), 0)


def graph_of(universe, select, **options):
    return NMIAnalysis(universe, select, n_jobs=1, **options).run(stop=20).to_networkx()


def test_atom_groups():
    universe = mda.Universe(PSF, DCD)
    graph = graph_of(universe, "resid 3:8")
    assert find_nodes(graph, universe.select_atoms("resid 4 5 and name CB")) == ["ILE4", "LEU5"]
    assert find_nodes(graph, [universe.residues[5], universe.residues[2].atoms[0]]) == [
        "LEU6",
        "ILE3",
    ]
    with pytest.warns(AnalysisWarning, match="PRO9: left out"):
        assert find_nodes(graph, universe.residues[7:9]) == ["ALA8"]
    with pytest.raises(InputError, match="no node for the selected atoms of MET1"):
        find_nodes(graph, universe.residues[0])
    with pytest.raises(InputError, match="empty"):
        find_nodes(graph, universe.atoms[:0])
    shifted = mda.Merge(universe.residues[1:].atoms)
    with pytest.raises(InputError, match="not from the analysed topology"):
        find_nodes(graph, shifted.select_atoms("resid 5"))

    atoms = graph_of(universe, "resid 3:5 and name CA CB", nodes="atoms")
    assert find_nodes(atoms, universe.select_atoms("resid 4 and name CB")) == ["ILE4:CB"]
    angles = graph_of(universe, "resid 3:5", nodes="dihedrals")
    assert find_nodes(angles, universe.select_atoms("resid 4 and name CA")) == [
        "ILE4:phi",
        "ILE4:psi",
    ]


def test_an_atom_group_tells_repeated_numbers_apart():
    universe = mda.Universe(XYZ_psf, XYZ)
    graph = graph_of(universe, "resid 380:381", k=2)
    residue = universe.select_atoms("resid 380").residues[2]
    assert find_nodes(graph, residue) == [f"{residue.segid}:{residue.resname}380"]
