"""A checkpoint accepts the same data from another processor, and no other data."""

import shutil
from types import SimpleNamespace

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF

from mdakit_nmi import InputError
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.ksg.running import checkpoint
from mdakit_nmi.estimators.ksg.running.checkpoint import Checkpoint


def job(data, k=5, period=np.inf):
    arrays = [part for values in data.swapaxes(0, 1) for part in (values, np.full(3, period))]
    return SimpleNamespace(tasks=[(0, 1)], settings=lambda: (k,), data=lambda: iter(arrays))


def resumes(tmp_path, first, second):
    Checkpoint(tmp_path / "run", first).save(1, np.ones(2), final=True)
    try:
        return Checkpoint(tmp_path / "run", second).restore(np.zeros(2)) == 1
    except InputError as error:
        assert "from other data" in str(error)
        return False


def jittered(values, places=2):
    """Every value is off by up to this many units in the last place."""
    steps = np.random.default_rng(1).integers(-places, places + 1, values.shape)
    return values + np.spacing(values) * steps.astype(values.dtype)


@pytest.fixture(scope="module")
def coordinates():
    """C-alphas that fluctuate by 0.3 Å about the open and closed structures, 3,000 frames."""
    universe = mda.Universe(PSF, DCD)
    path = universe.trajectory.timeseries(universe.select_atoms("name CA")[::5], order="fac")
    noise = np.random.default_rng(0).normal(0, 0.3, (3000, *path.shape[1:]))
    return (path[np.arange(3000) // 31] + noise).astype(np.float32)


@pytest.mark.parametrize("offset", [0, 100])
def test_rounding_and_flipped_axes_are_the_same_data(tmp_path, coordinates, offset):
    data = coordinates + np.float32(offset)
    assert resumes(tmp_path, job(data), job(jittered(data)))
    assert resumes(tmp_path, job(data), job(jittered(data) * np.float32([-1, 1, -1])))


@pytest.mark.parametrize("frame", [0, 255, 256, 1234, 2998])
def test_the_smallest_real_changes_are_other_data(tmp_path, coordinates, frame):
    replaced, swapped, moved, mirrored = (coordinates.copy() for _ in range(4))
    replaced[frame] = coordinates[frame + 1]
    swapped[[frame, frame + 1]] = coordinates[[frame + 1, frame]]
    moved[frame, 7, 1] += 0.003  # a third of the precision of an XTC file
    mirrored[frame, 7] *= -1
    for other in (replaced, swapped, moved, mirrored, np.delete(coordinates, frame, axis=0)):
        assert not resumes(tmp_path, job(coordinates), job(other))


def test_settings_periods_and_variables_must_agree(tmp_path, coordinates):
    for other in (job(coordinates, k=4), job(coordinates, period=99), job(coordinates[:, ::-1])):
        assert not resumes(tmp_path, job(coordinates), other)
    assert not resumes(tmp_path, job(coordinates, period=360), job(coordinates, period=360.001))


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1, 1e6), (1e12, 0)])
def test_the_units_and_origin_of_the_data_hide_no_change(tmp_path, scale, offset):
    data = np.random.default_rng(2).normal(size=(500, 2, 3)) * scale + offset
    other = data.copy()
    other[9, 1, 2] += 0.1 * scale
    assert resumes(tmp_path, job(data), job(jittered(data)))
    assert not resumes(tmp_path, job(data), job(other))


def test_half_a_run_is_finished_on_rounded_and_flipped_data(tmp_path, coordinates, monkeypatch):
    data, save, saved_at = coordinates[:1000, :8].copy(), Checkpoint.save, []
    data[::20, 0] = data[1::20, 0]  # ties, whose noise is seeded by the bytes

    def save_and_copy(self, done, totals, final):
        save(self, done, totals, True)
        saved_at.append(done)
        if done == 2:
            shutil.copy(self.path, tmp_path / "half")

    monkeypatch.setattr(checkpoint.Checkpoint, "save", save_and_copy)
    whole = mutual_information(data, checkpoint=tmp_path / "whole", check_sampling=False)
    saved_at.clear()
    elsewhere = jittered(data) * np.float32([1, -1, -1])
    resumed = mutual_information(elsewhere, checkpoint=tmp_path / "half", check_sampling=False)
    assert saved_at[0] == 3
    # A few of the 1,000 frames count one neighbour more or less; the standard error is about 0.02.
    np.testing.assert_allclose(resumed.mi, whole.mi, atol=1e-3)
