"""The verdict says yes where something was planted, and nowhere else."""

from dataclasses import replace

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from planted_studies import planted_study, protease
from scipy.signal import lfilter

from mdakit_nmi import (
    DeltaNMI,
    DirectCoupling,
    InputError,
    NMIAnalysis,
    NMIResults,
    SiteCoupling,
    network,
)
from mdakit_nmi.models import plant
from mdakit_nmi.verdict.couplings import Couplings

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

TESTED = {"theiler": "auto", "blocks": 4, "shifts": "auto", "n_jobs": 1}


def answers(verdict):
    return {topic: finding.answer for topic, finding in verdict.findings.items()}


def jitter(frames, *, coupled=(), tail=0.0):
    """Every third residue of a fold, each moving on its own but for the `coupled` ones."""
    rng, atoms = np.random.default_rng(0), protease()[::3]
    moves = rng.normal(0, 0.3, (frames, len(atoms), 3))
    moves[:, list(coupled)] += rng.normal(0, 0.3, (frames, 1, 3))
    moves[:, -3:] += rng.normal(0, tail, (frames, 1, 3))
    return mda.Merge(atoms).load_new((atoms.positions + moves).astype("f4"), order="fac")


def slow(frames, count, memory):
    return lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=(frames, count)), axis=0)


def test_a_planted_route_holds_up_and_its_residues_are_the_ones_to_mutate():
    results, evidence, route = planted_study("stiff")
    verdict = results.verdict(**evidence)
    assert set(answers(verdict).values()) == {"yes"}
    assert verdict.headline == "The run is long enough. A route between the sites holds up."
    assert ", ".join(route[1:-1]) in verdict.next_steps[0]
    assert "Does a route stand out? Yes." in str(verdict)


def test_without_a_planted_route_the_best_path_adds_nothing():
    results, evidence, _ = planted_study("none")
    verdict = results.verdict(**evidence)
    assert answers(verdict)["route"] == "no"
    assert "adds nothing to the contact map" in verdict.findings["route"].reason
    assert verdict.next_steps[0].startswith("Do not pick residues")


def test_a_route_needs_both_its_test_and_its_support():
    results, evidence, route = planted_study("stiff")
    support = evidence["support"]
    shaky = replace(support, residues=support.residues | {route[2]: 0.5})
    for change, answer in (
        ({"significance": None}, "not tested"),
        ({"support": None}, "perhaps"),
        ({"support": shaky}, "perhaps"),
    ):
        verdict = results.verdict(**evidence | change)
        assert answers(verdict)["route"] == answer
        assert "mutating" not in str(verdict)
    assert f"lead through {route[2]}." in verdict.findings["route"].reason


def test_nothing_holds_up_in_a_short_run():
    results, own, route = planted_study("stiff", 300, 300.0)
    convincing = own | {
        "significance": replace(own["significance"], p_value=0.001),
        "support": replace(own["support"], residues=dict.fromkeys(results.labels, 1.0)),
    }
    verdict = results.verdict(**convincing, site=route[0])
    assert verdict.headline.startswith("The run is too short.")
    assert "yes" not in [answers(verdict)[topic] for topic in ("couplings", "site", "route")]
    assert [step.split()[0] for step in verdict.next_steps] == ["Simulate"]
    assert "aims at 200 independent frames" in verdict.next_steps[0]


def test_one_coupled_pair_is_found_by_itself_and_from_its_site():
    results = NMIAnalysis.recommended(jitter(500, coupled=(2, 12)), **TESTED).run().results
    first, second = results.labels[2], results.labels[12]
    verdict = results.verdict(site=first)
    assert set(answers(verdict).values()) == {"yes"}
    assert f"by NMI: {first}–{second} (" in verdict.findings["couplings"].reason
    assert f"the first: {second} (" in verdict.findings["site"].reason
    assert answers(results.verdict(site=results.labels[20]))["site"] == "no"


def test_couplings_that_a_plain_fit_makes_up_do_not_hold():
    universe = jitter(400, tail=6.0)
    plain, weighted = (
        NMIAnalysis(universe, align=align, **TESTED).run().results.verdict()
        for align in (True, "weighted")
    )
    assert answers(plain) == {"sampling": "yes", "fit": "no", "couplings": "perhaps"}
    assert plain.headline.startswith("The superposition inflates")
    assert plain.next_steps == [plain.findings["fit"].advice]
    assert answers(weighted) == {"sampling": "yes", "fit": "yes", "couplings": "no"}


def test_missing_checks_are_named():
    def judged(**options):
        data = np.random.default_rng(0).normal(size=(300, 3)).cumsum(axis=1)
        return NMIResults.from_features(data, "abc", **TESTED | options).verdict()

    assert answers(judged()) == {"sampling": "yes", "couplings": "yes"}
    assert answers(judged(shifts=None))["couplings"] == "not tested"
    assert 'shifts="auto"' in judged(shifts=None).next_steps[0]
    assert answers(judged(blocks=None))["couplings"] == "perhaps"
    unchecked = judged(check_sampling=False)
    assert answers(unchecked) == {"sampling": "not tested", "couplings": "perhaps"}


def test_neighbours_in_time_that_pass_for_coupling_are_a_fault():
    data = slow(2000, 12, 0.9).reshape(2000, 4, 3)
    verdict = NMIResults.from_features(data, "abcd", **TESTED | {"theiler": 0}).verdict()
    assert answers(verdict)["spacing"] == "no"
    assert answers(verdict)["couplings"] != "yes"
    assert 'theiler="auto"' in verdict.next_steps[0]


def test_a_slow_pair_among_well_sampled_ones_does_not_count():
    data = np.random.default_rng(0).normal(size=(1000, 6))
    data[:, :2] += slow(1000, 1, 0.99)
    verdict = NMIResults.from_features(data, "abcdef", **TESTED).verdict()
    assert answers(verdict)["sampling"] == "perhaps"
    assert answers(verdict)["couplings"] != "yes"


@pytest.mark.parametrize(("coupled", "answer"), [((2, 12), "yes"), ((), "no")])
def test_a_difference(coupled, answer):
    universe = jitter(2000)
    moves = np.random.default_rng(5).normal(0, 0.6, (1000, 1, 3))
    universe.trajectory.coordinate_array[1000:, list(coupled)] += moves
    states = {"apo": range(1000), "holo": range(1000, 2000)}
    delta = DeltaNMI(universe, states=states, align="weighted", blocks=8, n_jobs=1).run()
    assert answers(delta.results.verdict())["couplings"] == answer


@pytest.mark.parametrize(("coupled", "answer"), [((2, 12), "yes"), ((), "no")])
def test_two_sites(coupled, answer, tmp_path):
    universe = jitter(400, coupled=coupled)
    results = NMIAnalysis.recommended(universe, pairs="contacts", n_jobs=1).run().results
    sites = {"source": universe.atoms[1:4], "target": universe.atoms[11:14]}
    coupling = SiteCoupling(universe, **sites, shifts=39, n_jobs=1).run()
    assert answers(results.verdict(coupling=coupling))["sites"] == answer
    results.report(tmp_path / "r.html", coupling=coupling.results)
    assert "<h2>The two sites" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("kind", "answer"), [("none", "yes"), ("switches", "no")])
def test_springs_need_harmonic_motion(kind, answer):
    verdict = DirectCoupling(plant(protease(), kind).universe(1000)).run().results.verdict()
    assert answers(verdict)["harmonic"] == answer
    assert ("too far from harmonic" in verdict.headline) == (answer == "no")


def test_rectangular_matrices_list_each_pair_once():
    analysis = NMIAnalysis(mda.Universe(PSF, DCD), "resid 1:14", against="resid 10:40", n_jobs=1)
    results = analysis.run().results
    couplings = Couplings(results)
    found = couplings.strongest(couplings.listed, 10**6)
    expected = results.strongest(10**6)
    assert [pair[:3] for pair in found] == [pair[:3] for pair in expected]
    assert [pair.distance for pair in found] == pytest.approx([p.distance for p in expected])
    assert {pair.second for pair in couplings.to_site(["SER30"])} == set(results.labels)


def test_bad_input():
    results, evidence, _ = planted_study("stiff")
    other = NMIResults.from_features(slow(100, 2, 0).cumsum(axis=1), "xy", n_jobs=1)
    for options, message in (
        ({"support": evidence["support"]}, "Give the paths as well"),
        (evidence | {"significance": 0.01}, "must come from network.path_significance"),
        (evidence | {"paths": evidence["paths"][1:]}, "that of another path"),
        ({"coupling": results}, "must come from SiteCoupling"),
        ({"paths": network.paths(other.to_networkx(), "x", "y")}, "lacks x, y"),
        ({"site": 500}, "no residue '500'"),
    ):
        with pytest.raises(InputError, match=message):
            results.verdict(**options)


def test_evidence_from_another_run_or_for_other_sites_is_refused():
    results, evidence, route = planted_study("stiff")
    foreign, blocks = planted_study("none")[1], results.block_graphs(weights="excess")
    universe = plant(protease(), "stiff", 10.0, seed=1).universe(2000, seed=1)
    sites = {"source": "20-23", "target": "60-63", "mediation": False, "shifts": 19, "blocks": None}
    elsewhere = network.path_support(blocks, route[1], route[-1], n=1)
    for options, message in (
        (foreign, "paths and significance and support are from another run"),
        (evidence | {"support": foreign["support"]}, "support are from another run"),
        (evidence | {"support": elsewhere}, "that of other sites"),
        ({"coupling": SiteCoupling(universe, **sites).run()}, "from another trajectory"),
    ):
        with pytest.raises(InputError, match=message):
            results.verdict(**options)


def test_too_few_shuffles_or_too_many_paths_decide_nothing():
    results, evidence, route = planted_study("stiff")
    graph, ends = results.to_networkx(weights="excess"), (route[0], route[-1])
    few = network.path_significance(graph, *ends, shuffles=15)
    finding = results.verdict(**evidence | {"significance": few}).findings["route"]
    assert finding.answer == "not tested" and "cannot be judged" in finding.reason
    lenient = network.path_support(results.block_graphs(weights="excess"), *ends)
    finding = results.verdict(**evidence | {"support": lenient}).findings["route"]
    assert finding.answer == "perhaps" and "any of 10 paths" in finding.reason


def changed(results, entry, first, second, value):
    matrix, (i, j) = results[entry].copy(), map(results.labels.index, (first, second))
    matrix[i, j] = matrix[j, i] = value
    return NMIResults(results, **{entry: matrix})


def slowed(results, labels):
    """As if these nodes had 20 independent frames."""
    check = results.estimate["sampling"]
    frames = np.where(np.isin(results.labels, labels), 20.0, check["independent_frames"])
    sampling = check | {"independent_frames": frames}
    return NMIResults(results, estimate=results.estimate | {"sampling": sampling})


def test_a_coupling_holds_up_only_beyond_two_standard_errors():
    results = NMIAnalysis.recommended(jitter(500, coupled=(2, 12)), **TESTED).run().results
    pair = results.labels[2], results.labels[12]
    for share, answer in ((0.49, "yes"), (0.51, "perhaps")):
        own = changed(results, "nmi_error", *pair, share * results.nmi[2, 12])
        found = answers(own.verdict(site=pair[0]))
        assert found["couplings"] == found["site"] == answer


def test_without_errors_every_answer_is_perhaps():
    analysis = NMIAnalysis.recommended(jitter(500, coupled=(2, 12)), **TESTED | {"blocks": None})
    results = analysis.run().results
    found = answers(results.verdict(site=results.labels[2]))
    assert found["couplings"] == found["site"] == "perhaps"


def test_a_route_is_no_firmer_than_its_steps():
    results, evidence, route = planted_study("stiff")
    for own, doubt in (
        (changed(results, "q_values", *route[1:3], 0.2), "could be chance"),
        (changed(results, "nmi_error", *route[1:3], 1.0), "large error"),
        (slowed(results, route[1:2]), "thinly sampled"),
    ):
        finding = own.verdict(**evidence).findings["route"]
        assert finding.answer == "perhaps" and f"{route[1]}–{route[2]} ({doubt})" in finding.reason


@pytest.mark.parametrize(("coupled", "answer"), [((2, 12), "perhaps"), ((), "cannot tell")])
def test_a_run_can_be_too_short_for_its_sites_alone(coupled, answer):
    universe = jitter(400, coupled=coupled)
    results = NMIAnalysis.recommended(universe, pairs="contacts", n_jobs=1).run().results
    sites = {"source": universe.atoms[1:4], "target": universe.atoms[11:14]}
    coupling = SiteCoupling(universe, **sites, shifts=39, mediation=False, n_jobs=1).run()
    verdict = slowed(results, results.labels[1:3]).verdict(coupling=coupling)
    assert verdict.headline.startswith("The run is too short for these sites.")
    assert (answers(verdict)["sampling"], answers(verdict)["sites"]) == ("no", answer)
    assert answers(slowed(results, results.labels[20:22]).verdict(coupling=coupling))["sites"] == (
        "yes" if coupled else "no"
    )


def test_residues_that_touch_are_not_distant():
    results = NMIAnalysis(jitter(60), pairs="contacts", contact_cutoff=14).run()
    assert results.results.strongest(1, min_distance=12)
    assert results.results.verdict().findings["couplings"].question == "Are any pairs coupled?"


def test_a_partner_of_the_site_is_not_offered_as_a_second_site():
    results = NMIAnalysis.recommended(jitter(500, coupled=(2, 12)), **TESTED).run().results
    assert "independent run" in results.verdict(site=results.labels[2]).findings["site"].advice
