import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import PDB_closed
from scipy.spatial.distance import cdist

from mdakit_nmi.structure.geometry.burial import burial


def test_burial_and_distance_are_those_of_each_side_chain():
    atoms = mda.Universe(PDB_closed).select_atoms("not name H*")
    table = {"position": atoms.positions, "resindex": atoms.resindices, "name": atoms.names}
    found, site = burial(table, np.arange(3)), atoms.select_atoms("resid 1:3")
    assert found.resindices.tolist() == list(range(3, 214))
    for place, residue in enumerate(atoms.split("residue")[3:]):
        side = residue.select_atoms("not name N CA C O OT*") or residue.select_atoms("name CA")
        near = cdist([side.centroid()], atoms.positions) <= 10
        assert found.neighbours[place] == near.sum()
        assert found.distances[place] == pytest.approx(cdist(side.positions, site.positions).min())
    best, worst = found.score.argmax(), found.score.argmin()
    assert found.distances[best] < 5 < 20 < found.distances[worst]
    assert found.neighbours[best] > 2 * found.neighbours[worst]
