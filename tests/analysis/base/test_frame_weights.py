"""Weights of frames, against Gaussians whose unbiased answer is known."""

from functools import partial

import numpy as np
import pytest
from frame_systems import SHAPE, in_memory, noise

import mdakit_nmi
from mdakit_nmi import DeltaNMI, InputError, NMIAnalysis, NMIResults, analyze
from mdakit_nmi.estimators import mutual_information

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
PAIR = np.array([[1, 0.7], [0.7, 1]])
WEIGHTED = {
    "NMIAnalysis": {"n_jobs": 1},
    "CanonicalCorrelation": {},
    "DirectCoupling": {},
    "ContactCorrelation": {"cutoff": 9},
    "DeltaNMI": {"states": np.arange(240) // 120, "n_jobs": 1},
    "SiteCoupling": {"source": "1-6", "target": "15-20", "mediation": False, "n_jobs": 1},
}
REFUSING = {
    "TransferEntropy": {},
    "ResolutionRelevance": {},
    "OrderParameterSelection": {},
    "ConfigurationalEntropy": {"temperature": 300},
    "SolventEntropy": {"temperature": 300},
}


def biased(frames, sampled, wanted):
    values = np.random.default_rng(0).multivariate_normal(np.zeros(len(wanted)), sampled, frames)
    change = np.linalg.inv(sampled) - np.linalg.inv(wanted)
    return values, np.exp(0.5 * np.einsum("fi,ij,fj->f", values, change, values))


@pytest.mark.parametrize(("sampled", "wanted"), [(2 * np.eye(2), PAIR), (4 * PAIR, np.eye(2))])
def test_the_mi_is_that_of_the_unbiased_ensemble(sampled, wanted):
    values, weights = biased(20_000, sampled, wanted)
    true = -0.5 * np.log(np.linalg.det(wanted))
    assert abs(mutual_information(values).mi[0, 1] - true) > 0.3
    assert mutual_information(values, frame_weights=weights).mi[0, 1] == pytest.approx(
        true, abs=0.02
    )


def test_what_only_the_bias_couples_is_not_significant():
    values, weights = biased(2000, np.eye(16) + 0.6, np.eye(16))
    found = [mutual_information(values, frame_weights=w, shifts="auto") for w in (None, weights)]
    plain, weighted = (np.mean(own.p_values[np.triu_indices(16, 1)] < 0.05) for own in found)
    assert plain > 0.9 and weighted < 0.08


def test_several_draws_scatter_less_than_one():
    values = np.random.default_rng(0).normal(size=(1600, 12))
    weights = np.r_[8.0, 8.0, 8.0, np.ones(1597)]
    several = NMIResults.from_features(
        values, list("abcdefghijkl"), frame_weights=weights, blocks=4
    )
    one = mutual_information(values[several.frame_table["left_out"] == ""], blocks=4)
    assert several._estimate.terms.mi.std() < 0.7 * one.terms.mi.std()
    np.testing.assert_allclose(several.mi_error, one.mi_error, atol=1e-9)
    assert f"mean of {several.parameters['draws']} such draws" in several.methods_text()


@pytest.mark.parametrize("name", WEIGHTED)
def test_weights_of_one_and_zero_choose_frames_for_the_fit_and_the_contacts_too(name):
    frames, wanted = noise(240), np.arange(240) % 3 > 0
    frames[~wanted] = 1.5 * frames[~wanted] + 5  # other contacts, and another mean
    make = partial(getattr(mdakit_nmi, name), in_memory(frames), **WEIGHTED[name])
    for weights, chosen in ((0.3 * wanted, wanted), (np.full(240, 1e-200), None)):
        found, expected = (
            make(frame_weights=weights).run().results,
            make().run(frames=chosen).results,
        )
        np.testing.assert_array_equal(found.node_contacts, expected.node_contacts)
        values = [
            r.mi if name == "SiteCoupling" else r.matrix_view().values for r in (found, expected)
        ]
        np.testing.assert_array_equal(*values)
        assert "effective number" in found.methods_text()


def test_a_study_of_a_biased_run(tmp_path):
    """The bias moves two distant residues together, and widens their motion."""
    values, weights = biased(1200, 4 * PAIR + 4 * np.ones((2, 2)), np.eye(2))
    frames = noise(1200)
    frames[:, [2, 20], 0] = SHAPE[[2, 20], 0] + 0.4 * values
    plain, study = (analyze(in_memory(frames), frame_weights=w, n_jobs=1) for w in (None, weights))
    assert plain.nmi.q_values[2, 20] < 0.001 and study.nmi.p_values[2, 20] > 0.05
    assert study.nmi.nodes["rmsf"][2] == pytest.approx(0.4 * np.sqrt(3), rel=0.12)
    kish = f"{weights.sum() ** 2 / np.square(weights).sum():.0f}"
    assert f"effective number of {kish} " in study.verdict().findings["weights"].reason
    study.save(tmp_path)
    assert mdakit_nmi.load(tmp_path).verdict() == study.verdict()
    assert f"effective number of {kish} " in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_verdict_says_no_when_a_few_frames_carry_the_weight():
    weights = np.exp(np.random.default_rng(0).normal(0, 10, 500))
    verdict = analyze(in_memory(noise(500)), frame_weights=weights, n_jobs=1).verdict()
    assert verdict.findings["weights"].answer == "no"
    assert verdict.headline.startswith("A few frames carry the weight")


def test_a_rare_state_keeps_its_frames_and_two_systems_take_a_pair():
    states = np.arange(200) // 100
    options = {"frame_weights": 1e-4**states, "n_jobs": 1, "pairs": "contacts"}
    results = DeltaNMI(in_memory(noise(200)), states=states, **options).run().results
    assert [len(own) for own in results.state_frames.values()] == [100, 100]
    both = in_memory(noise(200)), in_memory(noise(200, 1))
    with pytest.raises(InputError, match="pair of frame_weights="):
        DeltaNMI.between(*both, **options)
    results = DeltaNMI.between(*both, **options | {"frame_weights": (None, states)}).run().results
    assert [own[0] for own in results.state_frames.values()] == [0, 100]


@pytest.mark.parametrize("name", REFUSING)
def test_other_analyses_refuse_weights_by_name(name):
    with pytest.raises(InputError, match="frame_weights= does not apply"):
        getattr(mdakit_nmi, name)(in_memory(noise(20)), frame_weights=np.ones(20), **REFUSING[name])


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        (np.r_[1, 1, -1, np.ones(17)], "negative in frame 2"),
        (np.r_[np.ones(18), np.nan, np.nan], "missing .* 18, 19.*stop=18"),
        ([None] * 20, "missing"),
        (np.ones(19), "19 values, but there are 20 frames"),
        (np.ones((20, 2)), "20 × 2"),
        (np.zeros(20), "is 0 in all"),
        ("COLVAR", "flat array"),
    ],
)
def test_bad_weights_are_refused(weights, words):
    with pytest.raises(InputError, match=words):
        NMIAnalysis(in_memory(noise(20)), frame_weights=weights).run()


def test_frames_repeated_on_purpose_point_to_weights():
    results = NMIAnalysis(in_memory(noise(30)), n_jobs=1).run(frames=[0, 0, *range(30)]).results
    assert any("frame_weights=" in text for text in results.warnings)
    assert (results.frame_table["left_out"] == "repeat").sum() == 2
