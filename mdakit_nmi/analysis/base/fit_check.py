"""How much of the coupling comes from the superposition, and which residues are its rigid core.

A fit follows whatever moves most, and so moves all the other residues together. The check fits a
sample of the frames twice, with equal weights and with mobile points counting less, and compares
the couplings of distant residues in the core. What a fit adds is a shared linear motion, so the
mutual information of a Gaussian measures it, at almost no cost and for any analysis.
"""

from typing import Any

import numpy as np

from ...common.errors import listing, warn
from ...common.messages import Message
from ...structure.contacts.rule import DISTANT
from ...structure.frames import even_sample
from ...structure.geometry.superposition import fit_onto, mean_and_variances, seed_frames
from ...structure.geometry.weighted_fit import CORE_WEIGHT, superpose_weighted, variance_floor
from ...structure.node_reader import NodeReader, Series
from .fit_ties import largest_share

_SAMPLE_FRAMES = 500
_SAMPLE_NODES = 32
_FEWEST_CORE_NODES = 8
_FEWEST_DISTANT_PAIRS = 10
_LARGE_SHARE = 0.25
_NOTICEABLE = 0.004  # nats per pair
_TINY_FIT = 12  # points
_DOMINANT = 0.2  # the share of the fit that one node holds
_LOOSE_RMSF = 1.0  # Å; and
_LOOSE_SHARE_OF_SIZE = 0.2
_LARGE_MOBILE_SHARE = 1 / 3
_WITHOUT_A_FIT = '`nodes="dihedrals"`, which needs no superposition'


def check_fit(reader: NodeReader, series: Series) -> dict[str, Any] | None:
    """`measure_fit`, with a warning if the fit misleads."""
    found = measure_fit(reader, series)
    warn_of_fit(found, reader.weighted)
    return found


def measure_fit(reader: NodeReader, series: Series) -> dict[str, Any] | None:
    """Measure what the fit adds to the couplings.

    Returns
    -------
    dict or None
        ``results.fit``; None where the frames were not fitted as a whole. It has the entries of
        `rigid_core`, and for a sample of distant pairs:

        ``pairs``, ``distance``
            Their labels, and their mean distance in Å.
        ``plain``, ``weighted``
            Their linear mutual information in nats under each fit.
        ``share``, ``matters``
            The part of the plain fit's coupling that the weighted fit removes, and whether it is
            enough to mislead.
        ``unusable``
            Why no coupling between these positions can be trusted, or None.
        ``problem``
            The text of the warning about the fit that was used, or None if there is none.
    """
    if series.fit is None:
        return None
    unusable = series.fit.torn or _too_few_parts(reader, series)
    if reader.local and not unusable:
        return None
    on, weights = series.fit.on, series.fit.weights
    plain = seed_frames(series.fit.points, on, _SAMPLE_FRAMES)
    weighted = plain.copy()
    if weights is None:
        weights = superpose_weighted(weighted, on, rough=True)
    else:
        fit_onto(plain, on, weighted[:, on].mean(axis=0))
    mean, variances = mean_and_variances(weighted)
    core, count = _core(reader, mean[on], variances[on], on, weights), len(reader.placed)
    pairs, distance = _distant_pairs(mean[:count], variances[:count], core["core_rmsf"])
    before, after = (_linear_information(points, pairs) for points in (plain, weighted))
    added = float(np.mean(before - after)) if len(pairs) else 0.0
    share = added / float(before.mean()) if added > 0 else 0.0
    found = core | {
        "pairs": np.array(reader.labels)[pairs],
        "distance": distance,
        "plain": before,
        "weighted": after,
        "share": share,
        "unusable": Message(unusable or "") or None,
        "matters": bool(core["core"] and core["mobile"])
        and share > _LARGE_SHARE
        and added > _NOTICEABLE,
    }
    return found | {"problem": Message(_problem(found, reader.weighted) or "") or None}


def _too_few_parts(reader: NodeReader, series: Series) -> str | None:
    assert series.fit is not None
    if (count := len(series.fit.on)) < _TINY_FIT:
        return (
            f"A fit on only {count} points ties their positions together, so they "
            f"look coupled even if they are not. Give `align=` more atoms, or use {_WITHOUT_A_FIT}."
        )
    label, share = largest_share(reader, series.fit)
    if share > _DOMINANT:
        return (
            f"The node {label} holds {share:.0%} of the fit. Whenever it moves, the fit moves the "
            "others the opposite way, so they look coupled even if they are not. For the coupling "
            "of chains or domains, give them to analyze as `groups=`, in place of `nodes=`."
        )
    return None


def rigid_core(reader: NodeReader, series: Series) -> dict[str, Any] | None:
    """What a weighted fit held still, for analyses without couplings. None for any other fit.

    Returns
    -------
    dict or None
        ``labels``, ``weights``, ``rmsf``
            Of each fitted point under the weighted fit, with the RMSF in Å.
        ``core``, ``mobile``
            The labels that move at most twice as much as the steadiest quarter, and the others,
            most mobile first. The core is empty if even that quarter has no fixed shape.
        ``core_rmsf``
            The largest RMSF in that quarter.
    """
    if series.fit is None or series.fit.weights is None:
        return None
    points, on, weights = series.fit.points, series.fit.on, series.fit.weights
    mean, variances = mean_and_variances(points)
    found = _core(reader, mean[on], variances[on], on, weights)
    if not found["core"]:
        warn(f"{_no_core(found)} Select a folded part, or analyse dihedral angles.")
    return found


def _core(
    reader: NodeReader, mean: np.ndarray, variances: np.ndarray, on: np.ndarray, weights: np.ndarray
) -> dict[str, Any]:
    steady, labels = weights >= CORE_WEIGHT, np.array(reader.point_labels)[on]
    core_rmsf = float(np.sqrt(variance_floor(variances)))
    size = np.sqrt(mean[steady].var(axis=0).sum())
    if core_rmsf > max(_LOOSE_RMSF, _LOOSE_SHARE_OF_SIZE * size):
        steady = np.zeros(len(on), dtype=bool)
    order = np.argsort(-variances, kind="stable")
    mobile = dict.fromkeys(labels[order[~steady[order]]].tolist())
    return {
        "labels": labels.tolist(),
        "weights": weights,
        "rmsf": np.sqrt(variances),
        "core": [label for label in dict.fromkeys(labels.tolist()) if label not in mobile],
        "mobile": list(mobile),
        "core_rmsf": core_rmsf,
    }


def _distant_pairs(
    mean: np.ndarray, variances: np.ndarray, core_rmsf: float
) -> tuple[np.ndarray, np.ndarray]:
    """A sample of the pairs, far apart and in the core where there are enough such."""
    chosen = np.flatnonzero(variances * CORE_WEIGHT <= core_rmsf**2)
    if len(chosen) < _FEWEST_CORE_NODES:
        chosen = np.arange(len(mean))
    chosen = even_sample(chosen, _SAMPLE_NODES)
    pairs = chosen[np.column_stack(np.triu_indices(len(chosen), 1))]
    distance = np.linalg.norm(mean[pairs[:, 0]] - mean[pairs[:, 1]], axis=1)
    kept = distance >= DISTANT
    return (
        (pairs[kept], distance[kept]) if kept.sum() >= _FEWEST_DISTANT_PAIRS else (pairs, distance)
    )


def _linear_information(points: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """The mutual information, in nats, of Gaussians with the pairs' covariances."""
    if not len(pairs):
        return np.empty(0)
    nodes, places = np.unique(pairs.ravel(), return_inverse=True)
    covariance = np.cov(points[:, nodes].reshape(len(points), -1), rowvar=False)
    covariance[np.diag_indices_from(covariance)] += 1e-8  # three fitted points lie in a plane
    columns = (3 * places[:, None] + np.arange(3)).reshape(-1, 6)
    joint = covariance[columns[:, :, None], columns[:, None, :]]
    first, second, both = (
        np.linalg.slogdet(block)[1] for block in (joint[:, :3, :3], joint[:, 3:, 3:], joint)
    )
    return (first + second - both) / 2


def warn_of_fit(found: dict[str, Any] | None, weighted: bool) -> None:
    """Warn if what `measure_fit` found would mislead under the fit that was used."""
    if found is not None and (problem := _problem(found, weighted)):
        warn(problem)


def _problem(found: dict[str, Any], weighted: bool) -> str | None:
    core, mobile = found["core"], found["mobile"]
    if found["unusable"]:
        return Message(found["unusable"])
    if not core:
        return (
            f"{_no_core(found)} Couplings between positions then come largely from the fit. Use "
            f"{_WITHOUT_A_FIT}."
        )
    if not weighted and found["matters"]:
        return (
            f"About {found['share']:.0%} of the coupling between distant residues of the rigid "
            "core comes from the superposition. It follows the mobile residues "
            f"{listing(mobile, 8)}, and so moves all the others together. "
            'Use `align="weighted"`, in which they count less.'
        )
    if weighted and len(mobile) > _LARGE_MOBILE_SHARE * (len(core) + len(mobile)):
        return (
            f"The fit holds a rigid core of {len(core)} nodes still ({core[0]} to {core[-1]}), and "
            f"{len(mobile)} others move against it (most of all {listing(mobile, 3)}). If those "
            "form a second domain or chain, they all look coupled, because they move as one body. "
            'For the couplings within it, select it alone or use `align="local"`.'
        )
    return None


def _no_core(found: dict[str, Any]) -> str:
    return (
        "The molecule has no rigid core to superpose on: even its steadiest part moves by "
        f"{found['core_rmsf']:.1f} Å (a disordered chain or a short peptide?)."
    )


def worst_fit(*fits: dict[str, Any] | None) -> dict[str, Any] | None:
    """The one of several fits that calls for the most care."""

    def gravity(fit: dict[str, Any] | None) -> tuple:
        if not fit:
            return ()
        return bool(fit.get("unusable")), not fit["core"], fit["matters"], fit["share"]

    return max(fits, key=gravity)
