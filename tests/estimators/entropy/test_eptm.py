"""EPTM: its gradient, its volume preservation, and small versions of the thesis's tables.

The thesis is Hennig (2007). Its Tables 5.1 to 5.3 give the values to beat: 2.916 for the hole in
the centre, 2.221 for that at the surface, and 10.27 for disks of diameter 1.5 (exactly 7.50).
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from mdakit_nmi.common.errors import InputError
from mdakit_nmi.estimators.entropy.differential import differential_entropy
from mdakit_nmi.estimators.entropy.eptm import fit_eptm
from mdakit_nmi.estimators.entropy.objective import Layout, Objective
from mdakit_nmi.estimators.entropy.permutation import reduce_permutations
from mdakit_nmi.estimators.entropy.planes import PlaneQueue
from mdakit_nmi.estimators.entropy.transformation import EntropyPreservingMap
from mdakit_nmi.estimators.entropy.wavelets import grid_size, synthesize

SYSTEMS = runpy.run_path(
    str(Path(__file__).parents[3] / "benchmarks/validation/entropy_systems.py")
)
hole, hard_disks = SYSTEMS["hole"], SYSTEMS["hard_disks"]


@pytest.fixture(scope="module")
def surface():
    samples, exact = hole(25_000, surface=True)
    return samples, exact, fit_eptm(samples)


@pytest.mark.parametrize("kind", ["determinant", "trace"])
@pytest.mark.parametrize("size", [0.02, 0.6])  # the larger exceeds the strain limit
def test_gradient_against_finite_differences(kind, size):
    rng = np.random.default_rng(0)
    layouts = [Layout(3, ((0, 1), (1, 2)), 2, 1), Layout(3, ((0, 2),), 1, 3)]
    function = Objective(layouts, 2 * rng.normal(size=(3, 200)), kind, tolerance=1e-13)
    parameters = size * rng.normal(size=sum(layout.size for layout in layouts))
    gradient = function(parameters)[1]
    for direction in rng.normal(size=(10, len(parameters))):
        ahead, behind = (function(parameters + step * direction)[0] for step in (1e-6, -1e-6))
        assert gradient @ direction == pytest.approx((ahead - behind) / 2e-6, rel=1e-5, abs=1e-7)


def test_wavelets_are_a_basis_of_the_finest_splines():
    side = grid_size(2)
    grids = [synthesize(unit.reshape(side, side), 2).ravel() for unit in np.eye(side**2)]
    assert np.linalg.matrix_rank(grids) == side**2


def jacobian_determinants(transformation, points, step=1e-7):
    columns = [
        transformation.transform(points + shift) - transformation.transform(points - shift)
        for shift in step * np.eye(points.shape[1])
    ]
    return np.linalg.det(np.stack(columns, axis=-1) / (2 * step))


def test_jacobian_is_one_and_inverse_is_exact_also_far_from_the_data(surface):
    transformation = surface[2].transformation
    points = 3 * np.random.default_rng(1).normal(size=(500, 2))
    np.testing.assert_allclose(jacobian_determinants(transformation, points), 1, atol=1e-6)
    back = transformation.inverse(transformation.transform(points))
    np.testing.assert_allclose(back, points, atol=1e-9)


def test_hole_at_the_surface_beats_the_thesis_on_new_points(surface):
    _, exact, fit = surface
    fresh = fit.transformation.transform(hole(30_000, surface=True, seed=1)[0])
    bound = differential_entropy(fresh, method="gaussian")
    assert exact - 0.03 < bound < exact + (2.221 - exact) / 2
    assert fit.entropy == pytest.approx(bound, abs=3 * fit.error)
    assert not set(fit.fitted) & set(fit.held_out)


def test_hole_in_the_centre_beats_the_thesis_with_the_trace():
    samples, exact = hole(10_000, surface=False)
    transformation = fit_eptm(samples, objective="trace").transformation
    fresh = transformation.transform(hole(30_000, surface=False, seed=1)[0])
    assert exact - 0.03 < differential_entropy(fresh, method="gaussian") < 2.916
    np.testing.assert_allclose(np.cov(fresh.T), np.var(fresh) * np.eye(2), atol=0.06)


def test_hard_disks_beat_the_thesis():
    disks, exact = hard_disks(5000, 1.5)
    assert exact == pytest.approx(7.50, abs=0.03)
    samples = reduce_permutations(disks).positions.reshape(-1, 6)
    fit = fit_eptm(samples)
    assert exact - 0.03 < fit.entropy + np.log(6) < exact + (10.27 - exact) / 2
    determinants = jacobian_determinants(fit.transformation, samples[:50])
    np.testing.assert_allclose(determinants, 1, atol=1e-6)
    back = fit.transformation.inverse(fit.transformation.transform(samples))
    np.testing.assert_allclose(back, samples, atol=1e-9)


@pytest.mark.parametrize(
    ("frames", "dimensions", "memory"), [(200, 2, 0), (3000, 4, 0), (3000, 3, 0.95)]
)
def test_gaussian_entropy_is_not_lowered(frames, dimensions, memory):
    noise = np.random.default_rng(0).normal(size=(frames, dimensions))
    samples = signal.lfilter([1], [1, -memory], noise, axis=0)
    expected = differential_entropy(samples, method="gaussian")
    assert differential_entropy(samples, method="eptm") >= expected


def test_chance_gains_in_a_tiny_sample_are_dropped():
    for seed in range(30):
        fit = fit_eptm(np.random.default_rng(seed).normal(size=(600, 2))[500:], seed=seed)
        assert fit.entropy == fit.gaussian_entropy
        assert not fit.transformation.stages


def test_seed_decides_the_result(capsys):
    samples = hole(500, surface=True)[0]
    values = [fit_eptm(samples, seed=seed, verbose=True).entropy for seed in (0, 0, 1)]
    assert values[0] == values[1] != values[2]
    assert "EPTM: 100%" in capsys.readouterr().err


def test_planes_follow_mutual_information_and_markers():
    points = np.random.default_rng(0).normal(size=(4, 5000))
    points[3] = points[1] ** 2 + 0.1 * points[3]
    queue = PlaneQueue(4)
    assert queue.choose(points, 1) == ((1, 3),)
    queue.visit((1, 3), 0.1)
    assert queue.choose(points, 1) != ((1, 3),)
    queue.visit((0, 1), 5.0)
    assert queue.choose(points, 1) == ((1, 3),)


def test_saving(surface, tmp_path):
    samples, _, fit = surface
    fit.transformation.save(tmp_path / "map.npz")
    loaded = EntropyPreservingMap.load(tmp_path / "map.npz")
    np.testing.assert_array_equal(loaded.transform(samples), fit.transformation.transform(samples))
    with pytest.raises(InputError, match=r"\(frames, 2\)"):
        loaded.transform(np.ones((4, 3)))
    np.savez(tmp_path / "other.npz", a=1)
    np.save(tmp_path / "array.npy", samples)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "map.npz").read_bytes()[:500])
    for name in ("other.npz", "array.npy", "cut.npz"):
        with pytest.raises(InputError, match="holds no transformation"):
            EntropyPreservingMap.load(tmp_path / name)


def test_one_dimension_is_refused():
    with pytest.raises(InputError, match="two dimensions"):
        fit_eptm(np.arange(500.0))
