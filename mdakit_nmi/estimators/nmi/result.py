"""The result of `mutual_information`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ...common.errors import InputError, check_choice, listing, warn
from ...common.messages import Message
from ..inputs.blocks import Jackknife
from ..inputs.frames import Frames
from ..inputs.pairs import Layout
from ..inputs.sampling import SamplingCheck
from .normalization import INVARIANT_MEASURES, NORMALIZATIONS, Entropies, Terms, normalized
from .null import Null
from .rounded import Rounded, in_chunks
from .uncertainty import benjamini_hochberg

_NOISE_ABOVE_ONE = 0.02
_NOISY_MI = 0.1  # nats; keeps a ratio of two estimates near 0 from running wild


@dataclass(frozen=True, eq=False)
class MutualInformation:
    """Matrices over the variables, in nats. Pairs that were not asked for are NaN.

    Nothing is estimated on the diagonal: the NMI is 1 there, and the MI and the entropies are
    ψ(N) − ψ(k), the largest MI that the estimator can give. `mutual_information` makes it.

    Attributes
    ----------
    labels : list of str
        These are the names of the variables.
    k, normalization, invariant_measure, theiler
        These are the settings as they were applied, so `theiler` is always a number.
    n_frames : int
        This many distinct frames were used.
    sampling : SamplingCheck or None
        It says how well the frames sample the variables, unless the check was turned off.

    Examples
    --------
    >>> from mdakit_nmi.estimators import mutual_information
    >>> x, y = np.random.default_rng(0).normal(size=(2, 500))
    >>> result = mutual_information([x, x + y], blocks=5, shifts="auto")
    >>> bool(result.nmi[0, 1] > 3 * result.nmi_error[0, 1]), bool(result.p_values[0, 1] < 0.001)
    (True, True)
    """

    labels: list[str] = field(repr=False)
    k: int
    normalization: str
    invariant_measure: str
    theiler: int
    n_frames: int
    sampling: SamplingCheck | None = field(repr=False)
    dims: np.ndarray = field(repr=False)
    layout: Layout = field(repr=False)
    terms: Terms = field(repr=False)
    blocks: Sequence[Terms] = field(repr=False, default=())
    null: Null | None = field(repr=False, default=None)
    left_out: Sequence[Terms] = field(repr=False, default=())  # without each part in turn
    part_sizes: np.ndarray | None = field(repr=False, default=None)
    draws: int = field(repr=False, default=1)  # of weighted frames, which were averaged
    frames: Frames | None = field(repr=False, default=None)  # of arrays; results keep their own

    @property
    def nmi(self) -> np.ndarray:
        """Normalized mutual information in [0, 1]; NaN where an entropy is not positive."""
        return self._bounded(self._normalized(self._entropies()))

    @property
    def mi(self) -> np.ndarray:
        """Mutual information, clipped at 0."""
        return self.layout.matrix(np.maximum(self.terms.mi, 0), self.terms.ceiling)

    @property
    def entropy(self) -> np.ndarray:
        """``[i, j]`` is the entropy of variable i in the pair i, j."""
        _, first, second = self._entropies()
        return self.layout.matrix(first, self.terms.ceiling, second)

    @property
    def joint_entropy(self) -> np.ndarray:
        """The entropy of both variables together."""
        return self.layout.matrix(self._entropies().joint, self.terms.ceiling)

    @property
    def mi_error(self) -> np.ndarray:
        """Standard error of the MI. Needs ``blocks=``."""
        if not self.left_out:
            return self._scatter_of_blocks([block.mi for block in self._blocks()])
        return self.layout.matrix(self._errors[0], 0.0)

    @property
    def nmi_error(self) -> np.ndarray:
        """Standard error of the NMI. Needs ``blocks=``."""
        if self.left_out:
            return self.layout.matrix(self._errors[1], 0.0)
        # A short block has smaller entropies, so its scatter is carried over to the whole run's.
        parts = np.array([self._entropies(block) for block in self._blocks()])
        parts += np.array(self._entropies()) - parts.mean(axis=0)
        return self._scatter_of_blocks([self._normalized(Entropies(*part)) for part in parts])

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the errors, for Student's t. Needs ``blocks=``."""
        return self._jackknife.freedom if self.left_out else len(self._blocks()) - 1

    @property
    def block_nmi(self) -> np.ndarray:
        """(blocks, rows, columns): the NMI of each block alone. Needs ``blocks=``."""
        matrices = np.empty((len(self._blocks()), len(self.layout.rows), len(self.layout.columns)))
        for number in range(len(matrices)):
            matrices[number] = self._of_block(number)
        return matrices

    def interval(self, confidence: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper confidence limits of the NMI, by Student's t. Needs ``blocks=``.

        Parameters
        ----------
        confidence : float
            This share of such intervals covers the mean of many simulations of the same length.

        Returns
        -------
        low, high : (rows, columns) arrays

        Examples
        --------
        >>> from mdakit_nmi.estimators import mutual_information
        >>> x, y = np.random.default_rng(0).normal(size=(2, 500))
        >>> low, high = mutual_information([x, x + y], blocks=5).interval(0.95)
        >>> bool(0 < low[0, 1] < high[0, 1])
        True
        """
        if not 0 < confidence < 1:
            raise InputError(f"confidence must lie between 0 and 1, not {confidence!r}.")
        margin = stdtrit(self.freedom, (1 + confidence) / 2) * self.nmi_error
        nmi = self.layout.matrix(self._normalized(self._entropies()), 1.0)
        return np.clip(nmi - margin, 0, 1), np.clip(nmi + margin, 0, 1)

    @property
    def p_values(self) -> np.ndarray:
        """The chance of so high an MI between uncoupled variables. Needs ``shifts=``."""
        return self.layout.matrix(self._null().p_values(self.terms.mi), np.nan)

    @property
    def q_values(self) -> np.ndarray:
        """The p-values adjusted for all pairs by Benjamini and Hochberg. Needs ``shifts=``."""
        return self.layout.matrix(benjamini_hochberg(self._null().p_values(self.terms.mi)), np.nan)

    @property
    def noise_floor(self) -> np.ndarray:
        """The NMI at which a pair's p-value would be 0.05. Needs ``shifts=``."""
        floor = self._normalized(self._entropies()._replace(mi=self._null().floor()))
        return self.layout.matrix(np.clip(floor, 0, 1), np.nan)

    def renormalize(
        self, *, normalization: str | None = None, invariant_measure: str | None = None
    ) -> "MutualInformation":
        """The same estimate with another normalization or measure. Nothing is recomputed.

        Parameters
        ----------
        normalization, invariant_measure : str, optional
            They take the values of `mutual_information`. One that is not given stays as it is.

        Returns
        -------
        MutualInformation

        Examples
        --------
        >>> from mdakit_nmi.estimators import mutual_information
        >>> x, y = np.random.default_rng(0).normal(size=(2, 500))
        >>> mutual_information([x, x + y]).renormalize(normalization="joint").normalization
        'joint'
        """
        normalization = normalization or self.normalization
        invariant_measure = invariant_measure or self.invariant_measure
        check_choice("normalization", normalization, NORMALIZATIONS)
        check_choice("invariant_measure", invariant_measure, INVARIANT_MEASURES)
        changed = replace(self, normalization=normalization, invariant_measure=invariant_measure)
        if fault := changed._fault:
            warn(fault)
        return changed

    def _entropies(self, terms: Terms | None = None, pairs: Any = slice(None)) -> Entropies:
        """Those of the whole run, or of `terms`, which are of these `pairs`."""
        return (terms or self.terms).entropies(self._pair_dims[:, pairs], self.invariant_measure)

    def _normalized(self, entropies: Entropies, pairs: Any = slice(None)) -> np.ndarray:
        dims = self._pair_dims[:, pairs]
        return normalized(entropies, dims, self.normalization, self._largest_mi)

    @cached_property
    def _pair_dims(self) -> np.ndarray:
        return self.dims.astype(np.int16)[self.layout.pairs]

    @cached_property
    def _largest_mi(self) -> float:
        return float(self.terms.mi.max())

    def _of_block(self, number: int) -> np.ndarray:
        return self._bounded(self._normalized(self._entropies(self._blocks()[number])))

    def _bounded(self, nmi: np.ndarray) -> np.ndarray:
        return self.layout.matrix(np.clip(nmi, 0, 1), 1.0)

    @property
    def _jackknife(self) -> Jackknife:
        return Jackknife(np.asarray(self.part_sizes))

    @cached_property
    def _errors(self) -> np.ndarray:
        """(2, pairs): the jackknife's errors of the MI and of the NMI."""
        errors = np.empty((2, self.layout.size))
        for pairs, *changes in self._changes(np.ones(self.layout.size, dtype=bool)):
            errors[:, pairs] = [self._jackknife.combined(own) for own in changes]
        return errors

    def _nmi_changes(self, wanted: np.ndarray | None = None) -> np.ndarray:
        """(parts, pairs): how the unclipped NMI of all or `wanted` pairs changes without a part."""
        every = np.arange(self.layout.size)
        chosen, places = np.unique(every if wanted is None else wanted, return_inverse=True)
        changes = np.empty((len(self.left_out), len(chosen)))
        for pairs, _, own in self._changes(np.isin(every, chosen)):
            changes[:, np.searchsorted(chosen, pairs)] = own
        return changes[:, places]

    def _changes(self, wanted: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Some pairs at a time, and how their MI and their NMI change without each part."""
        for pairs, left_out in in_chunks(self.left_out, wanted):
            whole = self._entropies(self.terms.at(pairs), pairs)
            without = np.array([self._entropies(part, pairs) for part in left_out])
            changes = self._jackknife.changes(np.array(whole), without)
            changed = [
                self._normalized(Entropies(*own), pairs) for own in np.array(whole) + changes
            ]
            yield pairs, changes[:, 0], np.array(changed) - self._normalized(whole, pairs)

    def _scatter_of_blocks(self, values: list[np.ndarray]) -> np.ndarray:
        """The errors in files of format 1, which hold no jackknife."""
        # Few frames compress a high MI, and with it the scatter between blocks.
        in_blocks = np.mean([block.mi for block in self.blocks], axis=0)
        whole, parts = (np.maximum(mi, 0) + _NOISY_MI for mi in (self.terms.mi, in_blocks))
        error = np.std(values, axis=0, ddof=1) / np.sqrt(len(values))
        return self.layout.matrix(error * np.maximum(whole / parts, 1), 0.0)

    def _blocks(self) -> Sequence[Terms]:
        if not self.blocks:
            raise InputError(
                'Errors need blocks. Run with `blocks=5`, say, or `blocks="replicas"`.'
            )
        return self.blocks

    def _null(self) -> Null:
        if self.null is None:
            raise InputError('Significance needs a null distribution. Run with `shifts="auto"`.')
        return self.null

    @property
    def _fault(self) -> Message:
        """What is wrong with this normalization; empty if nothing is."""
        nmi = self._normalized(self._entropies())
        undefined, above = np.isnan(nmi), nmi > 1 + _NOISE_ABOVE_ONE
        faults = [
            f"{broken.sum()} have {fault}"
            for broken, fault in (
                (undefined, "an entropy that is not positive (their NMI is NaN)"),
                (above, "an NMI above 1 (shown as 1)"),
            )
            if broken.any()
        ]
        if not faults:
            return Message()
        counts = np.bincount(self.layout.pairs[:, undefined | above].ravel())
        suspects = [self.labels[i] for i in np.flatnonzero(2 * counts > counts.max())]
        remedy = (
            "Look for duplicate variables, and leave out frames far from all others (such as an "
            'unbound ligand)[, or use `normalization="gelfand_yaglom"`].'
            if self.invariant_measure.startswith("radius")
            else 'Rare or outlying frames do this to it; use `invariant_measure="radius"`.'
        )
        return Message(
            f'The normalization fails[ with `invariant_measure="{self.invariant_measure}"`]: of '
            f"{len(nmi)} pairs, {' and '.join(faults)}, most with {listing(suspects)}. {remedy}"
        )


def packed(estimate: MutualInformation) -> dict[str, Any]:
    """Plain containers and arrays, for a result file."""
    large = isinstance(estimate.blocks, Rounded)  # then in the precision of the searches
    kind = np.float32 if large else np.float64
    names = (own.name for own in fields(estimate) if own.name not in ("draws", "frames"))
    return {name: getattr(estimate, name) for name in names} | {
        "sampling": estimate.sampling and asdict(estimate.sampling),
        "layout": estimate.layout._asdict(),
        "terms": _as(kind, estimate.terms._asdict()),
        "blocks": _packed_parts(estimate.blocks),
        "left_out": _packed_parts(estimate.left_out),
        "null": estimate.null and _as(kind, estimate.null._asdict()),
    }


def unpacked(saved: Mapping[str, Any]) -> MutualInformation:
    """The inverse of `packed`."""
    terms = Terms(**_as(np.float64, saved["terms"]))
    parts = {
        "sampling": saved["sampling"] and SamplingCheck(**saved["sampling"]),
        "layout": Layout(**saved["layout"]),
        "terms": terms,
        "blocks": _unpacked_parts(saved["blocks"], terms),
        "left_out": _unpacked_parts(saved.get("left_out", ()), terms),
        "null": saved["null"] and Null(**_as(np.float64, saved["null"])),
    }
    return MutualInformation(**{**saved, **parts})


def _as(kind: type, entry: Any) -> Any:
    if isinstance(entry, Mapping):
        return {name: _as(kind, own) for name, own in entry.items()}
    return entry.astype(kind, copy=False) if isinstance(entry, np.ndarray) else entry


def _packed_parts(parts: Sequence[Terms]) -> Any:
    return parts.packed() if isinstance(parts, Rounded) else [part._asdict() for part in parts]


def _unpacked_parts(saved: Any, whole: Terms) -> Sequence[Terms]:
    if isinstance(saved, Mapping):
        return Rounded(whole, **saved)
    return tuple(Terms(**part) for part in saved)
