"""The files of a restarted run must read as the run itself."""

import os

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests import datafiles
from nmi_systems import chain, coordinates, system, with_coordinates

from mdakit_nmi import InputError
from mdakit_nmi.cli.options.files import open_universe
from mdakit_nmi.common.errors import recorded_warnings
from mdakit_nmi.structure.frames import chosen_frames, replica_numbers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def run(tmp_path):
    universe = system(chain(12), frames=90)
    universe.atoms.write(tmp_path / "top.pdb")
    return universe


def write_parts(run, folder, spans, suffix="xtc"):
    paths = [str(folder / f"part{number}.{suffix}") for number in range(len(spans))]
    for path, span in zip(paths, spans, strict=True):
        with mda.Writer(path, len(run.atoms)) as writer:
            for _ in run.trajectory[slice(*span)]:
                writer.write(run.atoms)
    return paths


def opened(folder, paths, continuous=True):
    with recorded_warnings() as said:
        universe = open_universe(str(folder / "top.pdb"), paths, continuous)
    return universe, " ".join(said)


@pytest.mark.parametrize(
    ("spans", "suffix", "note"),
    [
        ([(0, 30), (30, 60), (60, 90)], "xtc", ""),
        ([(0, 31), (30, 61), (60, 90)], "xtc", "Left out 2 frames"),
        ([(60, 90), (0, 40), (30, 65)], "trr", "Left out 15 frames"),
        ([(0, 30), (30, 34), (30, 90)], "xtc", "Left out 4 frames"),
        ([(0, 90), (40, 50)], "xtc", "Left out 10 frames"),
        ([(0, 85), (5, 90)], "xtc", "Left out 80 frames"),
        ([(0, 30), (30, 31), (31, 90)], "xtc", ""),
        ([(0, 50), (40, 90)], "ncdf", "Left out 10 frames"),
        ([(0, 30), (30, 60), (60, 90)], "dcd", "in the order given"),
        ([(0, 31), (30, 90)], "dcd", "Left out 1 frames"),
    ],
)
def test_parts_give_each_frame_once(run, tmp_path, spans, suffix, note):
    universe, said = opened(tmp_path, write_parts(run, tmp_path, spans, suffix))
    for reader in (universe, universe.copy()):
        np.testing.assert_allclose(coordinates(reader), coordinates(run), atol=0.01)
    assert not replica_numbers(universe.trajectory, np.arange(90)).any()
    assert note in said if note else not said


def write_timed(run, path, positions, start):
    with mda.Writer(str(path), len(run.atoms)) as writer:
        for timestep in with_coordinates(run, positions).trajectory:
            run.atoms.positions, run.trajectory.ts.time = timestep.positions, start + timestep.frame
            writer.write(run.atoms)
    return str(path)


def walk(start, frames, seed):
    return start + np.random.default_rng(seed).normal(0, 0.3, (frames, 12, 3)).cumsum(axis=0)


@pytest.mark.parametrize("drifts", [False, True])
@pytest.mark.parametrize("starts", [(20, 0), (0, 30), (0, 5), (0, 0)])
def test_a_clock_that_was_set_back_costs_no_frame(run, tmp_path, starts, drifts):
    whole = walk(run.atoms.positions, 90, 0) if drifts else coordinates(run).copy()
    halves = zip(np.split(whole, 2), starts, strict=True)
    paths = [write_timed(run, tmp_path / f"{n}.xtc", *half) for n, half in enumerate(halves)]
    universe, said = opened(tmp_path, paths)
    np.testing.assert_allclose(coordinates(universe), whole, atol=0.01)
    assert "in the order given" in said and "Left out" not in said


@pytest.mark.parametrize(("checkpoint", "kept"), [(50, 50), (10, 60), (0, 60)])
def test_a_restart_that_drifts_apart_replaces_only_what_it_covers(run, tmp_path, checkpoint, kept):
    first = walk(run.atoms.positions, 60, 0)
    second = walk(first[checkpoint - 1], 40, 1) if checkpoint else walk(first[0], 70, 1)
    if checkpoint < 50:  # a replica from the same structure, or a restart that ends early
        second[0] = first[checkpoint]
    paths = [write_timed(run, tmp_path / "a.xtc", first, 0)]
    paths.append(write_timed(run, tmp_path / "b.xtc", second, checkpoint))
    expected = np.concatenate([first[:kept], second])
    np.testing.assert_allclose(coordinates(opened(tmp_path, paths)[0]), expected, atol=0.01)


def test_a_part_that_crashed_within_a_frame_is_joined(run, tmp_path):
    paths = write_parts(run, tmp_path, [(0, 50), (45, 90)])
    os.truncate(paths[0], os.path.getsize(paths[0]) - 20)
    np.testing.assert_allclose(coordinates(opened(tmp_path, paths)[0]), coordinates(run), atol=0.01)


@pytest.mark.parametrize(
    ("spans", "continuous", "note"),
    [
        ([(0, 30), (60, 90)], True, "Is a part missing?"),
        ([(0, 30), (30, 90, 2)], True, "at one interval"),
        ([(0, 90)], True, "no effect"),
        ([(0, 45), (45, 90)], False, "add --continuous"),
        ([(0, 45), (0, 90)], False, ""),
    ],
)
def test_doubtful_parts_are_named(run, tmp_path, spans, continuous, note):
    said = opened(tmp_path, write_parts(run, tmp_path, spans), continuous)[1]
    assert note in said if note else not said


def test_a_part_that_mdanalysis_drops_is_named(run, tmp_path):
    paths = write_parts(run, tmp_path, [(0, 30), (0, 60), (59, 90)])
    with recorded_warnings() as said:
        chosen_frames(run.load_new(paths, continuous=True).trajectory)
    assert "part0.xtc" in said[0]


def test_parts_of_another_system_are_refused(run, tmp_path):
    paths = write_parts(run, tmp_path, [(0, 45), (45, 90)])
    with pytest.raises(InputError, match="the trajectory has 12 atoms"):
        open_universe(datafiles.PSF, paths, True)
