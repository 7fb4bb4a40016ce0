"""Positions and angles in one study."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import CONECT, DCD, PSF
from scipy.spatial.transform import Rotation

from mdakit_nmi import (
    CanonicalCorrelation,
    DeltaNMI,
    InputError,
    NMIAnalysis,
    analyze,
    compare,
    load,
    network,
)

pytestmark = pytest.mark.filterwarnings("ignore")

MIXED = "backbone+sidechains"
ROUTE = [2, 81, 83, 4, 6, 8, 111]


def noisy(atoms, frames, seed=0):
    rng = np.random.default_rng(seed)
    points = atoms.positions + rng.normal(0, 0.12, (frames, len(atoms), 3))
    return mda.Merge(atoms).load_new(points.astype("f4"), order="fac")


def kinase(last, frames, seed=0):
    atoms = mda.Universe(PSF, DCD).select_atoms(f"resid 1:{last} and not name H*")
    return noisy(atoms, frames, seed)


def switch(universe, route):
    """Turn chi1 of each residue by 60°, as the one before it does in 93% of the frames."""
    points, rng = universe.trajectory.coordinate_array, np.random.default_rng(1)
    state = rng.random(len(points)) < 0.5
    for resid in route:
        atoms = universe.select_atoms(f"resid {resid}")
        if len(side := atoms.select_atoms("not name N CA C O CB")):
            alpha, beta = (points[:, atoms[atoms.names == n].ix[0]] for n in ("CA", "CB"))
            axes = (beta - alpha) / np.linalg.norm(beta - alpha, axis=1, keepdims=True)
            turns = Rotation.from_rotvec(axes * np.radians(60) * state[:, None])
            for atom in side.ix:
                points[:, atom] = beta + turns.apply(points[:, atom] - beta)
        state = state ^ (rng.random(len(points)) < 0.07)
    return universe


def test_each_kind_of_node_has_the_values_that_it_has_alone():
    universe, quick = kinase(24, 150), {"n_jobs": 1, "check_sampling": False}
    both = NMIAnalysis(universe, nodes=MIXED, **quick).run().results
    positions = NMIAnalysis(universe, **quick).run().results
    alone = {"nodes": "dihedrals", "angles": ["chi1", "chi2"], "per_residue": True}
    angles = NMIAnalysis(universe, **alone, **quick).run().results
    assert both.labels[:24] == positions.labels and both.labels[24] == "MET1:chi1+chi2"
    np.testing.assert_allclose(both.nmi[:24, :24], positions.nmi, atol=1e-5)
    np.testing.assert_allclose(both.nmi[24:, 24:], angles.nmi, atol=1e-5)
    assert np.isfinite(both.nmi[0, 24]) and np.isnan(both.nmi[0, -1])  # MET1 with MET1, and TYR24
    linear = [
        CanonicalCorrelation(universe, **own).run().results for own in ({"nodes": MIXED}, alone)
    ]
    np.testing.assert_allclose(linear[0].canonical[24:, 24:], linear[1].canonical, atol=1e-6)
    with pytest.raises(InputError, match="against"):
        NMIAnalysis(universe, nodes=MIXED, against="resid 3")


def test_a_chain_of_rotamers_is_found_across_an_alanine(tmp_path):
    universe = switch(kinase(115, 300), ROUTE)
    sites = {"source": ROUTE[0], "target": ROUTE[-1], "pairs": "contacts", "n_jobs": 1, "blocks": 3}
    labels = tuple(f"{universe.residues[n - 1].resname}{n}" for n in ROUTE)
    assert analyze(universe, **sites, shifts=None).paths[0].residues != labels
    study = analyze(universe, nodes=MIXED, **sites)
    assert "ALA8" in labels and study.paths[0].residues == labels
    assert len(study.graph) == 115 and study.significance.p_value < 0.05
    assert "ARG2:chi1+chi2" in study.verdict().findings["route"].reason
    study.save(tmp_path)
    again = load(tmp_path)
    assert again.verdict() == study.verdict()
    assert network.paths(again.graph, "ARG2:chi1+chi2", 111)[0].residues == labels
    assert "chi1 and chi2" in (tmp_path / "methods.md").read_text()


def test_the_scan_finds_distant_rotamers_that_follow_the_site():
    universe = switch(kinase(60, 200), [3, 4, 5, 52, 53, 54])
    study = analyze(universe, nodes=MIXED, source="3-5", blocks=3, shifts=None, n_jobs=1)
    assert set([*study.scan.scores][:3]) == {f"{n}:chi1+chi2" for n in ("ILE52", "MET53", "ASP54")}
    assert study.scan.patches[0].p_value < 0.1 and study.scan.patches[0].error > 0


def test_a_ligand_is_a_site_beside_dihedrals(tmp_path):
    atoms = mda.Universe(CONECT).select_atoms(
        "(segid A and resid 20:55 or resname XK2) and not name H*"
    )
    options = {"source": "resname XK2", "n_jobs": 1, "shifts": None, "blocks": None}
    with pytest.raises(InputError, match=r"residues\+dihedrals"):
        analyze(noisy(atoms, 80), nodes="dihedrals", **options)
    study = analyze(noisy(atoms, 80), nodes="residues+dihedrals", per_residue=True, **options)
    assert study.source == ["A:XK2_263"] and "A:ASP25:phi+psi" in study.scan.scores
    study.save(tmp_path)


def test_a_new_coupling_of_side_chains_shows_in_a_comparison():
    plain, changed = kinase(22, 240), switch(kinase(22, 240, seed=1), [3, 5])
    options = {"nodes": MIXED, "pairs": "contacts", "n_jobs": 1}
    pair = {"ILE3:chi1+chi2", "LEU5:chi1+chi2"}
    change = compare({"a": plain, "b": changed}, replicas=[80] * 3, shifts=None, **options)["b"]
    assert {change.pairs["first"][0], change.pairs["second"][0]} == pair
    delta = DeltaNMI.between(plain, changed, align_states="separately", **options).run().results
    assert set(delta.strongest(1)[0][:2]) == pair
