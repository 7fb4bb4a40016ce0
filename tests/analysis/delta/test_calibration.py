"""Null differences are unbiased, and seldom significant. The benchmark has larger studies."""

from dataclasses import replace

import MDAnalysis as mda
import numpy as np
import pytest
from nmi_systems import (
    chain,
    coordinates,
    coupled,
)
from scipy import stats
from two_states import (
    COUPLED,
    UPPER,
    coupled_later,
    half_coupled,
    moving,
    slow_replicas,
)

import mdakit_nmi
from mdakit_nmi import DeltaNMI, InputError
from mdakit_nmi.estimators import mutual_information
from mdakit_nmi.estimators.inputs.pairs import Layout
from mdakit_nmi.estimators.inputs.sample import Sample
from mdakit_nmi.estimators.ksg.running.execution import Execution
from mdakit_nmi.estimators.nmi.difference import estimate_states, welch_test
from mdakit_nmi.estimators.nmi.options import NMIOptions
from mdakit_nmi.estimators.nmi.plan import plan_states


def delta(universe, states, select=None, run=None, **options):
    return DeltaNMI(universe, select, states=states, n_jobs=1, **options).run(**run or {}).results


pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
PLAIN = {"align": False, "check_sampling": False}


def test_unequal_states_of_one_distribution_differ_only_without_equal_frames():
    rng = np.random.default_rng(0)
    universe = moving(coupled(rng.normal(size=(5000, 1, 3)), rng.normal(size=(5000, 6, 3)), 0.95))
    states, upper = np.arange(5000) >= 1500, np.triu_indices(6, 1)
    assert abs(delta(universe, states, align=False).delta[upper].mean()) < 0.01
    unequal = delta(universe, states, align=False, equal_frames=False).delta
    small, large = (
        mutual_information(part, n_jobs=1).nmi for part in np.split(coordinates(universe), [1500])
    )
    np.testing.assert_allclose(unequal, large - small, atol=1e-9)
    assert unequal[upper].mean() < -0.01


def test_the_larger_state_is_the_mean_over_stretches_that_hold_all_its_frames():
    universe = moving(half_coupled(np.random.default_rng(0), 800, 3))
    found = delta(universe, np.arange(800) >= 200, theiler=4, **PLAIN).state(True)
    stretches = np.split(coordinates(universe), 4)[1:]
    parts = [mutual_information(part, theiler=4, n_jobs=1) for part in stretches]
    for name in ("mi", "entropy"):
        expected = np.mean([getattr(part, name)[UPPER][COUPLED] for part in parts], axis=0)
        np.testing.assert_allclose(found[name][UPPER][COUPLED], expected)


def random_splits(universe, **options):
    """The mean difference of 11 random splits of the frames, 27 to 73.

    Each frame is in the smaller state of exactly three, so that the luck of the draw cancels.
    """
    lots = np.random.default_rng(0).permutation(len(universe.trajectory))
    masks = ((lots + turn) % 11 >= 3 for turn in range(11))
    deltas = (delta(universe, mask, **options).delta for mask in masks)
    return np.array([np.nanmean(own[np.triu_indices(len(own), 1)]) for own in deltas])


def test_random_splits_of_a_run_with_a_rare_state_do_not_differ():
    rng = np.random.default_rng(0)
    motion = half_coupled(rng, 2000, 5)
    motion[np.isin(np.arange(2000) // 40, [6, 12, 31])] += 4 * rng.normal(size=(8, 3))
    assert abs(random_splits(moving(motion), **PLAIN).mean()) < 0.005


def test_random_splits_of_bpti_do_not_differ(shared_data):
    run = mda.Universe(*(shared_data / "bpti_aa" / f"bpti.{end}" for end in ("gro", "xtc")))
    atoms = run.select_atoms("name CA")
    frames = np.array([atoms.positions for _ in run.trajectory])
    universe = mda.Merge(atoms).load_new(frames, order="fac")
    options = {"select": universe.atoms[::3], "align": "all", "check_sampling": False}
    assert abs(random_splits(universe, **options).mean()) < 0.005


def test_significance_is_welchs_test_with_each_pair_counted_once(tmp_path):
    universe, states = coupled_later(chain(6), (1, 4), (500, 500))
    delta(universe, states, blocks=5, align=False).save(tmp_path / "delta.npz")
    results, upper = mdakit_nmi.load(tmp_path / "delta.npz"), np.triu_indices(6, 1)
    summaries = []
    for frames in states.values():
        alone = mutual_information(coordinates(universe)[frames], blocks=5, n_jobs=1)
        summaries.append((alone.nmi[upper], alone.nmi_error[upper] * 5**0.5, 5))
    p_values = stats.ttest_ind_from_stats(*summaries[0], *summaries[1], equal_var=False).pvalue
    np.testing.assert_allclose(results.p_values[upper], p_values)
    np.testing.assert_allclose(results.q_values[upper], stats.false_discovery_control(p_values))
    assert list(results.to_networkx(contacts=False, fdr=0.05).edges) == [("ALA2", "ALA5")]
    drawn = results.plot(fdr=0.05).images[0].get_array()
    assert np.argwhere(~drawn.mask).tolist() == [[1, 4], [4, 1]]
    part = delta(universe, states, "resid 5 6", against="resid 2", blocks=5, align=False)
    np.testing.assert_allclose(part.p_values[:, 0], results.p_values[4:, 1], rtol=1e-4)
    np.testing.assert_allclose(
        part.q_values[:, 0], stats.false_discovery_control(part.p_values[:, 0])
    )
    with pytest.raises(InputError, match="blocks="):
        delta(universe, states).to_networkx(fdr=0.05)


def test_shifts_find_the_coupling_in_the_state_that_has_it():
    universe, states = coupled_later(chain(12), (1, 9), (200, 500))
    results = delta(universe, states, shifts="auto", **PLAIN)
    off, on = (results.state(name) for name in states)
    assert not off.to_networkx(contacts=False, fdr=0.05).edges
    assert list(on.to_networkx(contacts=False, fdr=0.05).edges) == [("ALA2", "ALA10")]


def one_run(rng, second):
    return half_coupled(rng, 800 if second else 400, 3), None


def unequal_replicas(rng, second):
    lengths = np.resize([40, 110, 75, 55, 120, 90], 10 if second else 6)
    return slow_replicas(rng, lengths), np.repeat(np.arange(len(lengths)), lengths)


def both_states(simulate, rng):
    """Their estimates. The last pair is coupled in the second state only."""
    samples = {}
    for second in (False, True):
        motion, replicas = simulate(rng, second)
        motion[:, 7] = coupled(motion[:, 6], motion[:, 7], 0.9 * second)
        samples[second] = Sample.of(motion, replicas=replicas)
    blocks = 8 if replicas is None else "replicas"
    options = NMIOptions(theiler=6, blocks=blocks, check_sampling=False)
    plans = plan_states(samples, Layout.choose(8), options)
    # The blocks on their own serve only the graphs, and would take most of the time.
    plans = {name: replace(plan, blocks=[]) for name, plan in plans.items()}
    return estimate_states(plans, Execution(n_jobs=1)).values()


@pytest.mark.parametrize("simulate", [one_run, unequal_replicas])
def test_coupled_and_uncoupled_pairs_each_have_few_false_positives(simulate):
    rng = np.random.default_rng(0)
    firsts, seconds = zip(*(both_states(simulate, rng) for _ in range(48)), strict=True)
    # The states are independent, so each can meet several partners.
    runs = [
        np.array([second.nmi - first.nmi, *welch_test(first, second)[:2]])[:, *UPPER]
        for turn in range(6)
        for first, second in zip(firsts, seconds[turn:] + seconds[:turn], strict=True)
    ]
    change, error, p_values = np.swapaxes(runs, 0, 1)
    significant = p_values < 0.05
    assert significant[:, COUPLED].mean() <= 0.08
    assert significant[:, ~COUPLED][:, :-1].mean() <= 0.08
    assert 0.9 < np.sqrt(np.mean(error[:, COUPLED] ** 2) / np.mean(change[:, COUPLED] ** 2)) < 1.6
    assert (significant[:, -1] & (change[:, -1] > 0)).mean() > 0.9
