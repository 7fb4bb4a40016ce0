"""`compare` finds what was planted in one condition, and nothing where replicas merely differ."""

import re
from functools import cache

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import CONECT, DCD, DCD2, PSF
from planted_studies import protease

from mdakit_nmi import DeltaNMI, InputError, compare, load
from mdakit_nmi.analysis.base.source import Source
from mdakit_nmi.cli.main import main
from mdakit_nmi.estimators.inputs.blocks import common_length

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")

LENGTH, ROUTE = 100, [23, 85, 32, 76, 58]
QUICK = {"pairs": "contacts", "shifts": None, "n_jobs": 1}


def fold():
    return protease().select_atoms("resid 20:35 55:60 74:88")


def frames(seed, replicas=4, route=(), frozen=False, atoms=None):
    """Jitter whose size differs from replica to replica, and switches along the `route`."""
    atoms, rng = fold() if atoms is None else atoms, np.random.default_rng(seed)
    sizes = np.repeat(0.3 * rng.lognormal(0, 0.1, (replicas, len(atoms), 1)), LENGTH, axis=0)
    moves = sizes * rng.normal(size=(replicas * LENGTH, len(atoms), 3))
    state = np.arange(len(moves)) // LENGTH % 2 if frozen else rng.integers(2, size=len(moves))
    moves[:, np.isin(atoms.resids, route), 0] += 1.6 * (state[:, None] - 0.5)
    return (atoms.positions + moves).astype("f4")


def system(xyz, atoms=None):
    return mda.Merge(fold() if atoms is None else atoms).load_new(xyz, order="fac")


def answers(comparison):
    return {topic: own.answer for topic, own in comparison.verdict().findings.items()}


def numbers(labels):
    return [int(re.search(r"\d+", label)[0]) for label in labels]


@cache
def series():
    conditions = {
        "<b>same</b>": system(frames(1)),
        "wild": system(frames(0)),
        "=mutant": system(frames(2, route=ROUTE)),
    }
    return compare(
        conditions, reference="wild", source=23, target=58, replicas=[LENGTH] * 4, **QUICK
    )


def test_a_planted_route_is_found_in_its_condition_alone():
    found, same = series()["=mutant"], series()["<b>same</b>"]
    assert found.p_value < 0.01 and same.p_value > 0.05
    assert numbers(found.paths[0].residues) == ROUTE and found.paths is found.gains
    assert found.route_p_value < 0.05 < same.route_p_value
    assert (
        set(numbers(list(found.residues)[:5])) == set(ROUTE) and min(same.residues.values()) > 0.05
    )
    assert set(ROUTE) <= set(numbers(found.regions[0][0]))
    assert (
        series()
        .verdict()
        .headline.startswith(
            "The couplings of =mutant differ from those of wild. Those of <b>same</b> differ no "
            "more"
        )
    )
    assert list(series().routes) == ["wild", "<b>same</b>", "=mutant"]
    own = series().routes["=mutant"]
    assert numbers(own.paths[0].residues) == ROUTE and own.support.n_blocks == 4
    assert found.delta.state("=mutant").to_networkx(weights="route").graph["weights"] == "route"
    with pytest.raises(InputError, match="needs the results of a study"):
        found.delta.to_networkx(weights="route")


def test_all_conditions_share_one_reference_and_each_more_costs_significance():
    first, second = (own.delta for own in series().values())
    np.testing.assert_array_equal(first.nmi["wild"], second.nmi["wild"])
    assert (
        series()["=mutant"].p_value >= 2 / 2000 and answers(series())["contacts"] == "cannot tell"
    )


def test_the_other_way_round_the_route_is_one_of_losses():
    conditions = {"mutant": system(frames(2, route=ROUTE)), "wild": system(frames(0))}
    change = compare(conditions, source=23, target=58, replicas=[LENGTH] * 4, **QUICK)["wild"]
    assert numbers(change.paths[0].residues) == ROUTE and change.paths is change.losses
    assert change.pairs["score"][change.pairs["q_value"] <= 0.05].min() < 0


def test_the_difference_is_that_of_delta_nmi_and_does_not_depend_on_the_length():
    short, long = system(frames(0, 3)), system(frames(1, 6))
    replicas = {"short": [LENGTH] * 3, "long": [2 * LENGTH] * 3}
    change = compare(
        {"short": short, "long": long}, replicas=replicas, theiler=0, shifts=None, n_jobs=1
    )["long"]
    pair = DeltaNMI.between(
        short, long, replicas=[*replicas.values()], align="weighted", blocks="replicas"
    )
    expected = pair.run().results
    assert np.corrcoef(change.delta.delta.ravel(), expected.delta.ravel())[0, 1] > 0.95
    assert abs(change.delta.delta.mean()) < 0.002 and change.p_value > 0.05


def test_a_change_that_shows_only_between_replicas_is_found():
    conditions = {"a": system(frames(0, 6)), "b": system(frames(1, 6, ROUTE, frozen=True))}
    change = compare(conditions, replicas=[LENGTH] * 6, **QUICK)["b"]
    assert change.p_value < 0.05 and change.pairs["between_replicas"][0]
    assert set(numbers([change.pairs["first"][0], change.pairs["second"][0]])) <= set(ROUTE)


def test_a_distant_pair_and_the_influence_of_one_site():
    conditions = {"a": system(frames(0)), "b": system(frames(1, route=[20, 57]))}
    comparison = compare(conditions, source=20, replicas=[LENGTH] * 4, shifts=None, n_jobs=1)
    change = comparison["b"]
    assert numbers([change.pairs["first"][0], change.pairs["second"][0]]) == [20, 57]
    assert not change.pairs["touch"][0] and numbers(change.influence["label"][:1]) == [57]
    assert answers(comparison)["network"] == answers(comparison)["site"] == "yes"


def test_a_contact_that_breaks():
    moved, atoms = frames(1), fold()
    away = atoms.positions[atoms.resids == 57][0] - atoms.center_of_geometry()
    moved[:, atoms.resids == 57] += 5 * away / np.linalg.norm(away)
    comparison = compare(
        {"a": system(frames(0)), "b": system(moved)}, replicas=[LENGTH] * 4, **QUICK
    )
    table = comparison["b"].contacts
    assert (table["q_value"][:5] <= 0.05).all() and answers(comparison)["contacts"] == "yes"
    assert all(57 in numbers([table["first"][row], table["second"][row]]) for row in range(5))
    assert table["reference"][0] > 0.9 and table["value"][0] < 0.1


def test_hubs_and_communities_change_if_two_parts_move_as_one():
    moved, atoms = frames(1, 5), fold()
    for seed, part in enumerate((atoms.resids % 2 == 0, atoms.resids % 2 == 1)):
        moved[:, part] += (
            np.random.default_rng(seed).normal(0, 0.5, (len(moved), 1, 3)).astype("f4")
        )
    base = frames(0, 5)
    for seed, part in enumerate((atoms.resids < 40, atoms.resids > 40)):
        base[:, part] += (
            np.random.default_rng(seed + 2).normal(0, 0.5, (len(base), 1, 3)).astype("f4")
        )
    comparison = compare(
        {"a": system(base), "b": system(moved)}, replicas=[LENGTH] * 5, align=False, **QUICK
    )
    assert answers(comparison)["hubs"] == answers(comparison)["communities"] == "yes"


@pytest.mark.parametrize("replicas", [1, 2])
def test_too_few_replicas_give_hints_and_no_errors(replicas, tmp_path):
    conditions = {"a": system(frames(0)), "b": system(frames(2, route=ROUTE))}
    comparison = compare(
        conditions, source=23, target=58, replicas=[400 // replicas] * replicas, **QUICK
    )
    change, found = comparison["b"], answers(comparison)
    assert np.isnan(change.p_value) and "delta_error" not in change.delta
    assert numbers(change.paths[0].residues) == ROUTE
    assert found["replicas"] == "no" and found["network"] == found["route"] == "cannot tell"
    assert comparison.verdict().headline.startswith("There are too few replicas")
    comparison.save(tmp_path)


def test_states_within_runs_in_every_form():
    xyz = np.stack([frames(0), frames(2, route=ROUTE), frames(3)]).reshape(3, 4, LENGTH, -1, 3)
    universe = system(xyz.swapaxes(0, 1).reshape(12 * LENGTH, -1, 3))
    labels, options = np.arange(12 * LENGTH) // LENGTH % 3, QUICK | {"replicas": [3 * LENGTH] * 4}
    masks = {state: labels == state for state in range(3)}
    expected = compare(universe, states=labels, **options)
    assert expected[1].p_value < 0.05 < expected[2].p_value
    for found in (
        compare(universe, states=masks, **options),
        compare(universe, states=lambda ts: labels[ts.frame], **options),
        compare({state: (universe, mask) for state, mask in masks.items()}, **options),
    ):
        assert found[1].scores == expected[1].scores


def test_mutants_deletions_and_a_ligand_that_one_condition_has():
    protein = mda.Universe(CONECT).select_atoms(
        "segid A and resid 20:35 74:88 and protein and not name H*"
    )
    holo = protein + protein.universe.select_atoms("resname XK2")
    mutant = mda.Merge(protein.select_atoms("not resid 88")).atoms
    mutant.select_atoms("resid 30").residues.resnames = "ALA"
    named = {"apo": protein, "holo": holo, "mutant": mutant}
    conditions = {
        n: system(frames(seed, 1, atoms=own), own) for seed, (n, own) in enumerate(named.items())
    }
    comparison = compare(conditions, source="resname XK2", **QUICK)
    pocket = holo.select_atoms("protein and around 4.0 resname XK2").residues.resids
    near = holo.select_atoms("protein and around 5.0 resname XK2").residues.resids
    assert set(pocket) <= set(numbers(comparison.source)) <= set(near)
    delta = comparison["mutant"].delta
    assert delta.renamed == {"A:ALA30": "A:ASP30"} and delta.unmatched["apo"] == ["A:ASN88"]
    assert comparison["holo"].delta.labels == delta.labels and len(delta.labels) == 30


def test_a_crashed_replica_is_left_out():
    conditions = {"a": system(frames(0)), "b": system(frames(1))}
    comparison = compare(
        conditions, replicas={"a": [130, 130, 130, 10], "b": [LENGTH] * 4}, **QUICK
    )
    assert comparison.replicas == {"a": 3, "b": 4} and "only 10 frames" in " ".join(
        comparison.notes
    )


def test_a_saved_comparison_is_whole_and_its_names_stay_text(tmp_path):
    series().save(tmp_path)
    again = load(tmp_path)
    assert again.verdict() == series().verdict() and again.routes == series().routes
    for name, change in series().items():
        np.testing.assert_equal({**vars(again[name]), "delta": 0}, {**vars(change), "delta": 0})
        np.testing.assert_array_equal(again[name].delta.delta, change.delta.delta)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>same" not in page and "&lt;b&gt;same" in page
    assert (tmp_path / "2-_mutant" / "viewers" / "network_pymol.py").is_file()
    assert (tmp_path / "residues.csv").read_text(encoding="utf-8").startswith("label,score_<b>")


def test_the_command_gives_the_same_numbers(tmp_path, capsys):
    fold().write(tmp_path / "fold.pdb")
    words, conditions = [], {}
    for name, xyz in (("wild", frames(0)), ("mutant", frames(2, route=ROUTE))):
        files = [str(tmp_path / f"{name}{number}.dcd") for number in range(4)]
        for file, part in zip(files, np.split(xyz, 4), strict=True):
            system(part).atoms.write(file, frames="all")
        words += ["--condition", name, str(tmp_path / "fold.pdb"), *files]
        conditions[name] = mda.Universe(tmp_path / "fold.pdb", files)
    flags = ["--from", "23", "--to", "58", "--pairs", "contacts", "-q", "-o", str(tmp_path / "out")]
    assert main(["compare", *words, *flags]) == 0
    expected = compare(conditions, source=23, target=58, pairs="contacts")
    assert load(tmp_path / "out")["mutant"].scores == expected["mutant"].scores
    assert "Verdict: The couplings of mutant differ" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("conditions", "options", "message"),
    [
        ({"a": DCD}, {}, "at least two conditions"),
        ({1: DCD, "1": DCD2}, {}, "a name of its own"),
        ({"a": DCD, "b": [DCD2, DCD]}, {}, "share 98 frames of .*adk_dims.dcd"),
        ({"a": DCD, "b": DCD2}, {"reference": "c"}, "is no condition"),
        ({"a": DCD, "b": DCD2}, {"blocks": 5}, "takes no blocks"),
        ({"a": DCD, "b": DCD2}, {"source": 999}, "no residue '999'"),
        ({"a": DCD, "b": DCD2}, {"source": "3-6", "target": 6}, "overlap in LEU6"),
        ({"a": DCD, "b": DCD2}, {"states": "replicas"}, "give only that"),
        (
            {"a": DCD, "b": None},
            {"select": "resid 1:8 or resname XK2"},
            "no residues in common|Matching by number",
        ),
    ],
)
def test_bad_input_is_refused_before_any_frame_is_read(conditions, options, message, monkeypatch):
    monkeypatch.setattr(Source, "read", None)
    systems = {
        name: mda.Universe(PSF, own) if own else mda.Universe(CONECT)
        for name, own in conditions.items()
    }
    with pytest.raises(InputError, match=message):
        compare(systems, **options)


@pytest.mark.parametrize(
    ("lengths", "kept"),
    [
        ([182, 159, 16], 2),
        ([200] * 17 + [184, 41, 18], 18),
        ([200, 100, 50, 20, 5], 3),
        ([900, 9], 2),
    ],
)
def test_the_replicas_that_are_kept_all_give_blocks(lengths, kept):
    assert sum(own >= common_length(lengths) for own in lengths) == kept
    assert common_length(lengths[:kept]) == lengths[kept - 1]
