"""The scan, on matrices made up to have a known patch or none."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mdakit_nmi.network.patches import NoScanError, scan_site

NONE = np.array([], dtype=int)


def made_up(seed, count=125):
    """Roots of couplings that fall with distance, and are high for a few mobile nodes."""
    rng = np.random.default_rng(seed)
    positions = 5.5 * np.indices((5, 5, 5)).reshape(3, -1).T + rng.normal(0, 0.5, (125, 3))
    distances = cdist(positions[:count], positions[:count])
    levels, noise = 0.03 + 0.2 * rng.random(count) ** 6, np.triu(rng.normal(size=(count, count)), 1)
    levels[-7:] = 0.03
    roots = 1 / (3 + distances) + levels + levels[:, None] + 0.01 * (noise + noise.T)
    return roots, positions[:count], np.argsort(distances, axis=1)


@pytest.mark.parametrize("size", [1, 4, 40])
def test_a_patch_is_found_behind_nearer_and_more_mobile_nodes(size):
    roots, positions, nearest = made_up(0)
    site, patch = nearest[0, :size], nearest[124, :3]
    roots[np.ix_(site[:4], patch)] += 0.05
    roots[np.ix_(patch, site[:4])] += 0.05
    found = scan_site(roots**2, positions, site, NONE)
    assert set(found.patches[0].members) == set(patch)
    assert found.patches[0].score == pytest.approx(5, abs=1.2)
    assert found.patches[0].p_value == found.least_p < found.patches[1].p_value
    assert (found.least_p < 0.05) == (size < 40)  # a third of the nodes holds some best pair anyway
    assert np.isnan(found.scores).nonzero()[0].tolist() == sorted(site)
    far = cdist(positions[site], positions).min(axis=0) > 10
    assert np.argmax(roots[site].max(axis=0) * far) not in patch


def test_few_sites_get_a_patch_where_there_is_none():
    p_values = []
    for seed in range(6):
        roots, positions, nearest = made_up(seed)
        for site in nearest[seed::5, :4]:
            p_values.append(scan_site(roots**2, positions, site, NONE).patches[0].p_value)
    assert np.mean(np.array(p_values) <= 0.05) <= 0.08
    assert np.mean(p_values) == pytest.approx(0.5, abs=0.08)


def test_what_touches_the_site_is_in_no_patch():
    roots, positions, nearest = made_up(1)
    patch = nearest[124, :3]
    roots[0, patch] = roots[patch, 0] = 1
    found = scan_site(roots**2, positions, np.array([0]), patch)
    assert not any(set(own.members) & set(patch) for own in found.patches)


def test_a_small_molecule_has_no_distant_part():
    roots, positions, nearest = made_up(0)
    found = scan_site(roots**2, positions, nearest[62, :40], NONE)
    assert not found.patches and np.isfinite(found.scores).sum() == 85
    roots, positions, _ = made_up(0, 15)
    with pytest.raises(NoScanError, match="too small to have a distant part"):
        scan_site(roots**2, positions, np.array([7]), NONE)
