import os
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile
from nmi_systems import chain, coordinates, system, tumbled, with_coordinates

from mdakit_nmi import AnalysisWarning, InputError, NMIAnalysis
from mdakit_nmi.structure.frames import chosen_frames
from mdakit_nmi.structure.opening import open_files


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


def write_replicas(folder, suffix="xtc"):
    runs = [system(chain(12), frames=40, seed=seed) for seed in range(3)]
    runs[0].atoms.write(folder / "top.pdb")
    return [write_part(run, folder / f"r{n}.{suffix}", slice(None)) for n, run in enumerate(runs)]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("opener", [mda.Universe, open_files])
@pytest.mark.parametrize(("suffix", "files"), [("xtc", 1), ("xtc", 3), ("trr", 3), ("xyz", 3)])
def test_a_cut_off_frame_is_all_that_is_lost(tmp_path, opener, suffix, files):
    paths, top = write_replicas(tmp_path, suffix)[:files], str(tmp_path / "top.pdb")
    frames = np.delete(np.arange(40 * files), 39)
    expected = NMIAnalysis(mda.Universe(top, paths)).run(frames=frames).results
    os.truncate(paths[0], os.path.getsize(paths[0]) - 20)
    results = NMIAnalysis(opener(top, paths)).run().results
    assert any(f"last frame of {paths[0]}, which is cut off" in said for said in results.warnings)
    np.testing.assert_array_equal(results.frames, frames)
    np.testing.assert_array_equal(results.nmi, expected.nmi)


@pytest.mark.parametrize("file", [0, 2])
def test_a_damaged_file_is_named_and_stop_never_drops_others(tmp_path, file):
    paths = write_replicas(tmp_path)
    with XTCFile(paths[file]) as frames:
        offset = frames.offsets[22]
    universe = mda.Universe(tmp_path / "top.pdb", paths)
    analysis = NMIAnalysis(universe)
    with open(paths[file], "r+b") as damaged:
        damaged.seek(offset)
        damaged.write(bytes(4))
    with pytest.raises(InputError, match=rf"Frame 22 of .*r{file}\.xtc") as error:
        analysis.run()
    assert ("stop=" in str(error.value)) == ("stop=102" in str(error.value)) == (file == 2)


def test_frames_hidden_behind_damage_are_not_called_a_cut(tmp_path):
    first, second, _ = map(Path, write_replicas(tmp_path))
    with XTCFile(str(first)) as frames:
        offset = frames.offsets[-1]
    first.write_bytes(first.read_bytes()[: offset + 100] + second.read_bytes())
    with pytest.raises(InputError, match=r"r0\.xtc is damaged near frame"):
        chosen_frames(mda.Universe(tmp_path / "top.pdb", first).trajectory)


def write_trr(path, universe, has_positions):
    with TRRFile(str(path), "w") as file:
        for step, (frame, wanted) in enumerate(
            zip(coordinates(universe), has_positions, strict=True)
        ):
            positions, speeds = frame / 10 if wanted else None, np.ones_like(frame)
            file.write(positions, speeds, None, 10 * np.eye(3), step, step, 0.0, len(frame))
    return str(path)


@pytest.mark.parametrize("files", [1, 2])
@pytest.mark.parametrize("first", [0])
def test_frames_without_positions_are_skipped(tmp_path, first, files):
    wanted = np.arange(120) % 2 == first
    runs = [system(chain(12), frames=120, seed=seed) for seed in range(files)]
    paths = [write_trr(tmp_path / f"{n}.trr", run, wanted) for n, run in enumerate(runs)]
    universe = system(chain(12)).load_new(paths)
    with pytest.warns(AnalysisWarning, match=f"Skipped {60 * files} of {120 * files} frames"):
        results = NMIAnalysis(universe).run().results
    assert results.frames.tolist() == [ts.frame for ts in universe.trajectory if ts.has_positions]
    kept = np.concatenate([coordinates(run)[wanted] for run in runs])
    expected = NMIAnalysis(with_coordinates(runs[0], kept)).run().results
    np.testing.assert_allclose(results.nmi, expected.nmi, atol=5e-3)
    with pytest.raises(InputError, match=r"None of the .* chosen frames has positions"):
        NMIAnalysis(universe).run(start=1 - first, step=2)


@pytest.mark.filterwarnings("ignore:No dimensions set")
@pytest.mark.parametrize("source", ["file", "two files", "memory", "workers"])
def test_a_box_set_by_the_user_survives_and_mends_every_frame(tmp_path, source):
    box = np.float32([60, 64, 70, 90, 90, 90])
    whole = tumbled(system(chain(20), frames=80, planted=(2, 15)))
    universe = with_coordinates(whole, coordinates(whole) % box[:3])
    if source != "memory":
        parts = [slice(40), slice(40, 80)] if source == "two files" else [slice(None)]
        universe.load_new([write_part(universe, tmp_path / f"{p.start}.dcd", p) for p in parts])
    universe.trajectory[3]
    universe.dimensions = box
    options = {"backend": "multiprocessing", "n_workers": 2} if source == "workers" else {}
    results = NMIAnalysis(universe).run(**options).results
    np.testing.assert_allclose(results.nmi, NMIAnalysis(whole).run().results.nmi, atol=5e-3)
    np.testing.assert_array_equal(universe.dimensions, box)
    assert universe.trajectory.frame == 3
    assert universe.trajectory[4].dimensions is None
