import MDAnalysis as mda
import numpy as np
import pytest
from nmi_systems import chain, system

from mdakit_nmi import InputError, NMIAnalysis


def write_part(universe, path, frames):
    with mda.Writer(str(path), len(universe.atoms)) as writer:
        for _ in universe.trajectory[frames]:
            writer.write(universe.atoms)
    return str(path)


def test_files_joined_as_continuous_are_one_replica(tmp_path):
    universe = system(chain(12), frames=200)
    files = [
        write_part(universe, tmp_path / name, frames)
        for name, frames in (("a.xtc", slice(120)), ("b.xtc", slice(100, 200)))
    ]
    whole = write_part(universe, tmp_path / "whole.xtc", slice(None))
    expected = NMIAnalysis(universe.load_new(whole), theiler=5).run()
    joined = NMIAnalysis(universe.load_new(files, continuous=True), theiler=5).run()
    assert not joined.replicas.any()
    np.testing.assert_array_equal(joined.results.nmi, expected.results.nmi)


def test_a_cut_off_trajectory_names_the_stop_that_works(tmp_path):
    universe, path = system(chain(12), frames=100), tmp_path / "run.xtc"
    write_part(universe, path, slice(None))
    path.write_bytes(path.read_bytes()[:-20])
    analysis = NMIAnalysis(universe.load_new(str(path)))
    with pytest.raises(InputError, match="use stop=99"):
        analysis.run()
    assert analysis.run(stop=99).n_frames == 99
