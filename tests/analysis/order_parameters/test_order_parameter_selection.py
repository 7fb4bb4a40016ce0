import re

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.lib.distances import distance_array
from MDAnalysisTests.datafiles import DCD, PSF

from mdakit_nmi import AnalysisWarning, InputError, OrderParameterResults, OrderParameterSelection
from mdakit_nmi.estimators import select_order_parameters

pytestmark = pytest.mark.filterwarnings("ignore:The number of order", "ignore:The largest jump")

SITE, LID = "name CA and resid 30-39", "name CA and resid 125 140"


@pytest.fixture(scope="module")
def adk():
    return mda.Universe(PSF, DCD)


def test_equal_to_the_array_function(adk, backend):
    weights = np.random.default_rng(0).uniform(0.5, 1, 98)
    analysis = OrderParameterSelection(adk, SITE, against=LID, bins=6, weights=weights)
    results = analysis.run(step=2, **backend).results
    site, lid = adk.select_atoms(SITE), adk.select_atoms(LID)
    data = np.array([distance_array(site, lid).ravel() for _ in adk.trajectory[::2]])
    expected = select_order_parameters(data, bins=6, weights=weights[::2])
    np.testing.assert_array_equal(results.indices, expected.selected)
    np.testing.assert_allclose(results.distortion, expected.distortion)
    assert re.fullmatch(r".*SER30:CA-.*VAL125:CA", results.labels[0])
    assert [members[0] for members in results.members.values()] == results.selected


def test_overlapping_selections_give_each_pair_once(adk):
    analysis = OrderParameterSelection(
        adk, "name CA and resid 1-3", against="name CA and resid 2-4", bins=8
    )
    pairs = [re.findall(r"[A-Z]{3}(\d)", label) for label in analysis.run().results.labels]
    assert sorted(map("".join, pairs)) == ["12", "13", "14", "23", "24", "34"]


def test_contacts_between_two_selections(adk):
    options = {"features": "contacts", "min_occupancy": 0.5, "bins": 2, "n_outputs": 1}
    analysis = OrderParameterSelection(adk, "resid 118-160", against="resid 1-20", **options)
    found = {tuple(re.findall(r"[A-Z]{3}(\d+)", x)) for x in analysis.run(stop=10).results.labels}
    heavy = {r.resid: r.atoms.select_atoms("not name H*") for r in adk.residues[:160]}
    pairs = [(a, b) for a in range(1, 21) for b in range(118, 161)]
    closest = [
        [distance_array(heavy[a], heavy[b]).min() for a, b in pairs] for _ in adk.trajectory[:10]
    ]
    lasting = np.less_equal(closest, 4.5).mean(axis=0) >= 0.5
    assert found == {(str(a), str(b)) for a, b in np.array(pairs)[lasting]}


def test_split_molecules_are_mended_and_long_distances_reported(adk):
    calphas = adk.select_atoms("name CA")
    whole = np.array([calphas.positions for _ in adk.trajectory])
    options = {"against": "resid 147", "bins": 8, "n_outputs": 10}
    expected = OrderParameterSelection(mda.Merge(calphas).load_new(whole), "resid 40-49", **options)
    wrapped = mda.Merge(calphas).load_new(whole % 60, dimensions=[60, 60, 60, 90, 90, 90])
    with pytest.warns(AnalysisWarning, match="half the box"):
        results = OrderParameterSelection(wrapped, "resid 40-49", **options).run().results
    np.testing.assert_allclose(results.series, expected.run().results.series, atol=1e-4)


def test_repeated_frames_count_once(adk):
    weights = np.random.default_rng(0).uniform(0.5, 1, 98)
    analysis = OrderParameterSelection(adk, SITE, against=LID, bins=6, weights=weights)
    once = analysis.run().results
    with pytest.warns(AnalysisWarning, match="40 of 138 frames repeat"):
        twice = analysis.run(frames=[*range(98), *range(40)]).results
    for name in ("distortion", "series", "frames"):
        np.testing.assert_array_equal(twice[name], once[name])
    data = np.random.default_rng(0).normal(size=(500, 4))
    with pytest.warns(AnalysisWarning, match="repeat"):
        table = OrderParameterResults.from_features(np.vstack([data, data[:200]]), list("abcd"))
    np.testing.assert_array_equal(table.distortion, select_order_parameters(data).distortion)


def test_common_names_table_and_headline(adk):
    def run(**options):
        site = adk.select_atoms("resid 30-45")
        analysis = OrderParameterSelection(adk, site, features="contacts", bins=2, **options)
        return analysis.run(stop=10).results

    results = run(contact_cutoff=6, contact_occupancy=0.5, n_outputs=2)
    assert results.labels == run(cutoff=6, min_occupancy=0.5).labels != run().labels
    table = results.to_dataframe()
    assert table.feature[table.feature == table.order_parameter].tolist() == results.selected
    assert f"2 out of {len(table)} features, from 10 frames" in repr(results)
    assert results.parameters["select"].endswith(" atoms")
    with pytest.raises(InputError, match="one option"):
        run(contact_cutoff=6, cutoff=5)


def test_one_parameter_from_a_table():
    x = np.random.default_rng(0).normal(size=500)
    results = OrderParameterResults.from_features([x, 2 * x], ["x\nPRINT", "y"])
    assert results.members == {"x\nPRINT": ["x\nPRINT", "y"]}
    assert list(results.plot().lines[-1].get_xdata()) == [1, 1]
    with pytest.raises(InputError, match="cannot be PLUMED labels"):
        results.to_plumed()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"select": "all"}, "5579470 features"),
        ({"select": "index 4"}, "One atom"),
        ({"features": "angles"}, "dihedrals"),
        ({"features": "dihedrals", "against": LID}, "against does not apply"),
        ({"weights": [1, 2]}, "each of 98 frames"),
    ],
)
def test_bad_input(adk, options, message):
    with pytest.raises(InputError, match=message):
        OrderParameterSelection(adk, **options).run()
