import numpy as np
import pytest
from nmi_systems import BACKBONE, ar1, as_files, chain, system, top_pair, with_coordinates

from mdakit_nmi import DeltaNMI, InputError, NMIAnalysis, load

LEFT_OUT = "The results have no"

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")


@pytest.fixture(scope="module")
def universe():
    return system(chain(24, chain="A"), planted=(2, 20))


def left_out(results):
    return [message for message in results.warnings if message.startswith(LEFT_OUT)]


def test_the_safe_settings_find_the_planted_pair_and_are_saved(universe, tmp_path):
    NMIAnalysis.recommended(universe).run().save(tmp_path / "nmi.npz")
    results = load(tmp_path / "nmi.npz")
    settings = {"align": "weighted", "shifts": "auto", "blocks": 6, "errors_from": "blocks"}
    assert results.parameters.items() >= settings.items() and not left_out(results)
    assert top_pair(results) == {"A:ALA3", "A:ALA21"}
    assert results.q_values[2, 20] < 0.001 and results.interval()[0][2, 20] > 0.2
    assert "jackknife over 6 contiguous blocks" in results.methods_text()
    assert repr(results).startswith("<NMIResults: NMI, 24 x 24, from 300 frames")

    table = results.to_dataframe().set_index(["first", "second"])
    assert len(table) == 24 * 23 // 2
    for name in ("nmi", "mi", "nmi_error", "p_values", "q_values", "noise_floor"):
        assert table.loc[("A:ALA3", "A:ALA21"), name] == results[name][2, 20]


@pytest.mark.parametrize(
    ("frames", "missing"), [(60, []), (30, ["error bars"]), (12, ["error bars", "p-values"])]
)
def test_a_short_run_says_what_it_left_out(universe, frames, missing):
    results = NMIAnalysis.recommended(universe).run(stop=frames).results
    assert [text.partition(".")[0] for text in left_out(results)] == [
        f"{LEFT_OUT} {part}" for part in missing
    ]
    assert ("nmi_error" in results) == ("error bars" not in missing)
    assert ("p_values" in results) == ("p-values" not in missing)
    assert ("jackknife" in results.methods_text()) == ("nmi_error" in results)


def test_what_the_user_asks_for_is_not_left_out(universe):
    with pytest.raises(InputError, match="Too few frames to shift"):
        NMIAnalysis.recommended(universe, shifts="auto").run(stop=12)
    results = NMIAnalysis.recommended(universe, blocks=None, shifts=None).run(stop=12).results
    assert not left_out(results)


def test_dihedrals_need_no_fit():
    peptide = system(chain(6, names=BACKBONE))
    results = NMIAnalysis.recommended(peptide, nodes="dihedrals").run().results
    assert results.parameters["align"] is False
    assert not any("no effect" in message for message in results.warnings)
    assert np.isfinite([results.nmi_error[0, 1], results.p_values[0, 1]]).all()


@pytest.mark.parametrize(
    ("lengths", "source"),
    [([120, 80, 100], "replicas"), ([150, 150], "blocks"), ([280, 10, 10], "blocks")],
)
def test_errors_come_from_replicas_where_they_are_enough(universe, lengths, source):
    results = NMIAnalysis.recommended(universe, replicas=lengths, shifts=None).run().results
    assert results.parameters["errors_from"] == source


def test_replicas_in_memory_equal_their_files(tmp_path):
    whole = system(chain(8), frames=240)
    options = {"theiler": 5, "blocks": "replicas"}
    files = NMIAnalysis(as_files(whole, tmp_path, [100, 60, 80]), **options).run(step=2).results
    for replicas in ([100, 60, 80], np.repeat(["c", "a", "b"], [100, 60, 80])):
        given = NMIAnalysis(whole, replicas=replicas, **options).run(step=2).results
        for name in ("nmi", "nmi_error", "block_nmi"):
            np.testing.assert_allclose(given[name], files[name], atol=1e-9)
    with pytest.raises(InputError, match="needs several trajectory files, or replicas="):
        NMIAnalysis(whole, **options).run()


@pytest.mark.parametrize(
    ("replicas", "message"),
    [
        ([100, 100], "add up to 200"),
        (["a", "b"], "has 2 labels"),
        ([300, 0], "has 2 labels"),
        (3, "flat list"),
        ([np.nan] * 300, "missing values"),
    ],
)
def test_replicas_that_do_not_fit_the_trajectory_are_refused(universe, replicas, message):
    with pytest.raises(InputError, match=f"{message}.*300 frames"):
        NMIAnalysis(universe, replicas=replicas)


def test_state_labels_on_every_other_frame_equal_a_step_of_two():
    rest = system(chain(4), frames=2)
    motion = 0.2 * ar1(np.random.default_rng(0), (4000, 4, 3), 50)
    slow = with_coordinates(rest, rest.atoms.positions + motion)
    labels = np.where(np.arange(4000) % 2, -1, np.arange(4000) >= 2000)
    analysis = DeltaNMI(slow, states=labels, theiler="auto", align=False)
    every, second = (analysis.run(step=step).results for step in (None, 2))
    assert every.parameters["theiler"] == second.parameters["theiler"] > 30
    np.testing.assert_equal(every.nmi, second.nmi)
    assert every.nmi[0][0, 1] < 0.05


def test_a_progression_lists_each_pair_once_for_each_stretch(universe):
    analysis = NMIAnalysis(universe, "resid 1:3", against="resid 2:5", align=False).run()
    series = analysis.convergence(2)
    table = series.to_dataframe()
    columns = ["first", "second", "nmi"]
    last = table[table["n_frames"] == 300][columns]
    assert last.values.tolist() == analysis.results.to_dataframe()[columns].values.tolist()
    assert len(table) == 2 * len(last) == 18
    assert "3 x 4, in 2 growing stretches" in repr(series)
