"""A fit with few points, or on the nodes themselves, must not pass for coupling."""

import numpy as np
import pytest
from fit_systems import trace, universe_from

from mdakit_nmi import NMIAnalysis
from mdakit_nmi.analysis.base.ensemble import Ensemble
from mdakit_nmi.analysis.base.fit_check import _linear_information
from mdakit_nmi.analysis.base.fit_ties import FitTies
from mdakit_nmi.analysis.base.source import Source
from mdakit_nmi.structure.node_reader import NodeReader

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")


def noise(count, frames):
    return trace(count).positions + np.random.default_rng(count).normal(0, 0.4, (frames, count, 3))


def results_of(frames, **options):
    universe = universe_from(trace(frames.shape[1]), frames)
    return NMIAnalysis.recommended(universe, n_jobs=1, **options).run().results


def test_the_formula_gives_what_a_fit_of_independent_points_shows():
    universe = universe_from(trace(14), noise(14, 20_000))
    reader = NodeReader(universe)
    series = Ensemble.of(reader, Source(universe).read(np.arange(20_000), [reader.read])).series
    pairs = np.array(np.triu_indices(14, 1))
    seen = _linear_information(series.values, pairs.T)
    np.testing.assert_allclose(FitTies.of(reader, series).information(pairs), seen, 0.35, 0.002)


def test_twelve_independent_residues_are_not_coupled_but_a_real_pair_is():
    frames = noise(12, 1500)
    frames[:, [2, 7], 0] += np.random.default_rng(0).normal(0, 0.5, (1500, 1))
    assert results_of(frames).q_values[2, 7] < 0.001
    results = results_of(noise(12, 1500))
    assert np.mean(results.p_values[np.triu_indices(12, 1)] < 0.05) <= 0.08
    assert results.verdict().findings["couplings"].answer == "no"


def test_two_halves_as_two_nodes_cannot_be_told():
    results = results_of(noise(60, 300), nodes={"A": "resid 1:30", "B": "resid 31:60"})
    assert results.nmi[0, 1] > 0.5 and results.q_values[0, 1] > 0.5
    verdict = results.verdict()
    assert "cannot tell" in verdict.headline and "groups=" in verdict.findings["fit"].reason


def test_a_hop_inside_a_chain_is_not_blamed_on_the_fit():
    frames = noise(60, 300) / 2 + trace(60).positions / 2
    step = trace(60).positions[30] - trace(60).positions[29]
    frames[:, 30:] += step * (5.6 / np.linalg.norm(step) - 1)
    frames[::2, 30:, 0] += 80
    atoms = universe_from(trace(60), frames)
    atoms.del_TopologyAttr("bonds")
    results = NMIAnalysis(atoms, n_jobs=1).run().results
    assert "torn between SER30 and THR31" in " ".join(results.warnings)
    assert "weighted" not in " ".join(results.warnings)
    assert results.verdict().findings["fit"].answer == "no"
