"""``step="auto"``, with its least number of frames lowered so that the runs can be short."""

import numpy as np
import pytest
from nmi_systems import ar1, chain, coordinates, system, with_coordinates

from mdakit_nmi import InputError, NMIAnalysis, analyze, compare
from mdakit_nmi.common.messages import listening
from mdakit_nmi.estimators.nmi import cost, thinning
from mdakit_nmi.study import step

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
QUICK = {"shifts": None, "n_jobs": 1}


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    for module in (thinning, step):
        monkeypatch.setattr(module, "LEAST_FRAMES", 150)
    monkeypatch.setattr(thinning, "_TRIED_VARIABLES", 10)


def run(frames, time, seed=0, rare=None):
    """Twenty residues, two of which jump together in the `rare` frames."""
    rest = system(chain(20), frames=2)
    motion = 0.3 * ar1(np.random.default_rng(seed), (frames, 20, 3), time)
    if rare is not None:
        motion[rare, 3] += 4
        motion[rare, 17] -= 4
    return with_coordinates(rest, coordinates(rest)[0] + motion)


def test_slow_motions_are_thinned_without_losing_precision():
    universe = run(8000, 120)
    study = analyze(universe, step="auto", **QUICK)
    chosen = study.nmi.parameters["step"]
    assert chosen >= 4 and f"chose step={chosen}: twice these" in " ".join(study.notes)
    denser = NMIAnalysis.recommended(universe, **QUICK).run(step=chosen // 4).results
    pairs = np.triu_indices(20, 1)
    assert np.median(study.nmi.nmi_error[pairs] / denser.nmi_error[pairs]) < 1.2


def test_a_rare_state_keeps_its_frames():
    rare = np.arange(5000, 5050)
    study = analyze(run(8000, 120, rare=rare), step="auto", pairs="contacts", **QUICK)
    assert 20 <= np.isin(study.nmi.frames, rare).sum() < 50
    assert "a rare state of ALA4" in " ".join(study.notes)


def test_independent_frames_are_all_kept_whichever_condition_has_them(monkeypatch):
    monkeypatch.setattr(step, "_FIRST_LOOK", 400)
    conditions = {"slow": run(1200, 200), "fast": run(1200, 0.01, seed=1)}
    found = compare(conditions, step="auto", pairs="contacts", **QUICK)
    assert found["fast"].delta.parameters["step"] == 1
    assert "chose step=1: the errors shrank" in " ".join(found.notes)


def test_a_long_study_suggests_it_and_single_methods_refuse_it(monkeypatch):
    monkeypatch.setattr(cost, "_PACE", 1e7)
    with listening((said := []).append):
        analyze(universe := run(60, 1), **QUICK)
    assert 'Try step="auto" or pairs="contacts"' in said[0]
    with pytest.raises(InputError, match="only analyze and compare"):
        NMIAnalysis(universe).run(step="auto")
    with pytest.raises(InputError, match="cannot be combined with frames="):
        analyze(universe, step="auto", frames=range(50))
