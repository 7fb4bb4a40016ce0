"""Couplings between chains, and the agreement of equivalent chains."""

import numpy as np
import pytest
from fit_systems import chains, hinged, trace, tumbled, universe_from

from mdakit_nmi import InputError, analyze, compare, load
from mdakit_nmi.cli.main import main
from mdakit_nmi.estimators.groups import Motion, group_coupling
from mdakit_nmi.estimators.inputs.timeline import Timeline

pytestmark = pytest.mark.filterwarnings("ignore")

QUICK = {"n_jobs": 1, "shifts": None}
ACROSS = [3, 4, 26, 27]  # two residues of chain A, and two of B


def complex_of(sizes, frames=400, switched=(), seed=0):
    """Chains that swing as rigid bodies, which any joint fit would couple."""
    rng = np.random.default_rng(seed + 100)
    points = hinged(sizes, frames, seed=seed)
    points[:, list(switched), 0] += 1.2 * rng.integers(2, size=(frames, 1))
    return universe_from(chains(sizes), tumbled(points))


def test_the_coupling_is_that_of_two_gaussians_and_its_test_is_fair():
    timeline, rng = Timeline.sorted(1000, None, None)[0], np.random.default_rng(0)

    def found(correlation):
        first, second = rng.normal(size=(2, 8, 1000, 3))
        second[2, :, 0] = (
            correlation * first[5, :, 1] + np.sqrt(1 - correlation**2) * second[2, :, 0]
        )
        motions = (Motion.of([*own], [], timeline) for own in (first, second))
        return group_coupling(*motions, np.eye(8, dtype=bool), timeline, np.arange(1000) // 200, 19)

    planted, *others = (found(0.8) for _ in range(12))
    values = [own.mi for own in others]
    assert np.mean(values) == pytest.approx(-np.log(1 - 0.8**2) / 2, rel=0.05)
    assert np.std(values) == pytest.approx(planted.error, rel=0.5)
    assert planted.error < 0.06 and planted.p_value < 1e-4 and planted.node_p_values[5, 2] == 0.05
    assert sum(found(0).p_value <= 0.05 for _ in range(25)) <= 3


def test_independent_chains_are_not_coupled_and_a_switch_across_two_is_found():
    study = analyze(complex_of((22, 18, 14)), groups="chains", **QUICK)
    assert study.verdict().findings["groups"].answer == "no" and not study.copies
    study = analyze(complex_of((22, 18, 14), switched=ACROSS), groups="chains", **QUICK)
    pairs, residues = study.groups.pairs, study.groups.residues
    assert (pairs["q_value"] <= 0.05).tolist() == [True, False, False]
    assert residues["first"][0] in ("A:ILE4", "A:LEU5") and residues["second"][0] in (
        "B:LEU5",
        "B:LEU6",
    )
    assert "groups A and B are coupled" in study.verdict().headline
    assert study.with_sites(3 * ["A:ILE4"]).groups is study.groups


def test_the_command_saves_groups_and_repeats_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    universe = complex_of((22, 22), 200, ACROSS)
    universe.atoms.write("p.gro")
    universe.atoms.write("r.dcd", frames="all")
    groups = ["--groups", "<b>$x$=index 0:21", "two=index 22:43"]
    assert not main(["analyze", "p.gro", "r.dcd", *groups, "-o", "a", "-q", "--n-jobs", "1"])
    study = load("a")
    assert study.verdict().findings["groups"].answer == "yes" and len(study.copies) == 1
    page = (tmp_path / "a/report.html").read_text()
    assert "&lt;b&gt;$x$ and two" in page and "Equivalent chains" in page
    assert '"two" (' in (tmp_path / "a/methods.md").read_text()
    assert not main(["rerun", "a/run.toml", "-o", "b", "-q", "--n-jobs", "1"])
    for name in ("groups.csv", "group_residues.csv", "copies_average.csv"):
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()


@pytest.mark.parametrize(
    ("groups", "said"),
    [
        ("chains", "needs two chains"),
        ("domains", "two or more names"),
        ({"a": "1-10"}, "two or more names"),
        ({"a": "1-10", "b": "10-20"}, "share GLY10"),
        ({"a": "1-10", "b": "11-12"}, "needs 3"),
        ({"a": "1-10", "b": "resname XYZ"}, "matches no atoms"),
        ({"a": "1-10", 2: "11-20"}, "must be text"),
    ],
)
def test_bad_groups_are_refused(groups, said):
    with pytest.raises(InputError, match=said):
        analyze(universe_from(trace(20), hinged((20,), 5)), groups=groups)


def test_a_comparison_finds_that_two_chains_become_coupled(tmp_path):
    sizes = (22, 18, 14)
    conditions = {"apo": complex_of(sizes, 400), "holo": complex_of(sizes, 400, ACROSS, 1)}
    found = compare(conditions, groups="chains", replicas=[100] * 4, pairs="contacts", **QUICK)
    assert (found["holo"].groups["q_value"] <= 0.05).tolist() == [True, False, False]
    assert (
        found.groups["apo"].pairs["q_value"].min() > 0.05 > found.groups["holo"].pairs["q_value"][0]
    )
    found.save(tmp_path)
    assert load(tmp_path).verdict() == found.verdict()
    assert found.verdict().findings["groups"].answer == "yes"


def test_copies_agree_whichever_the_fit_holds_still_and_an_asymmetry_stays_visible():
    study = analyze(complex_of((22, 22), switched=[3, 15, 25, 37]), **QUICK)
    (copies,) = study.copies
    assert study.verdict().findings["copies"].answer == "yes" and copies.scatter < 1
    assert copies.average[3, 15] == copies.nmi[:, 3, 15].mean() > 0.15
    study = analyze(complex_of((22, 22), switched=[25, 37]), **QUICK)
    (copies,) = study.copies
    assert [own[0] for own in copies.differences.values()][:2] == ["A:ILE4", "A:GLN16"]
    assert (
        np.isnan(copies.average[3, 15]) and "equivalent chains differ" in study.verdict().headline
    )
