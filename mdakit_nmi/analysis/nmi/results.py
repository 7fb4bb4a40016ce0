"""The results of `NMIAnalysis`."""

import zlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._version import __version__
from ...common.errors import recorded_warnings, warn
from ...common.references import KRASKOV, NAGEL, Citations
from ...estimators.inputs.sampling import SamplingCheck
from ...estimators.inputs.variables import Data
from ...estimators.nmi.estimate import mutual_information
from ...estimators.nmi.result import MutualInformation, packed, unpacked
from ...estimators.nmi.rounded import is_large
from ...io.result_file import Entry
from ...structure.topology.labels import unique_labels
from ..base.matrix_results import MatrixResults, MatrixView
from ..base.methods_text import estimator_sentence, nodes_sentence
from ..base.source import frame_parameters

_MATRICES = ("nmi", "mi", "entropy", "joint_entropy")
_FROM_BLOCKS = ("nmi_error", "mi_error", "block_nmi")
_FROM_SHIFTS = ("p_values", "q_values", "noise_floor")
_OLD_ERRORS = (
    "These errors were saved by an earlier version, which took them from the scatter of single "
    "blocks. They are too small if the blocks or replicas stay in different states. Run the "
    "analysis again before you rely on them."
)


class NMIResults(MatrixResults):
    """The matrices of `NMIAnalysis`. Information is in nats; pairs not estimated are NaN.

    Attributes
    ----------
    nmi : (rows, columns) array
        The normalized mutual information runs from 0 for independent nodes to 1.
    mi, entropy, joint_entropy : (rows, columns) arrays
        These are its ingredients; ``entropy[i, j]`` is that of node i in the pair i, j.
    labels, column_labels : lists of str
        They name the rows and the columns, which differ only with ``against=``.
    nmi_error, mi_error : (rows, columns) arrays
        With ``blocks=``, these are the standard errors.
    block_nmi : (blocks, rows, columns) array
        With ``blocks=``, this is the NMI of each block or replica alone.
    p_values, q_values : (rows, columns) arrays
        With ``shifts=``, these are the chance of so high an MI without coupling, and the lowest
        false discovery rate at which the pair counts as coupled.
    noise_floor : (rows, columns) array
        With ``shifts=``, this is the NMI at which a pair's p-value would be 0.05.
    fit : dict or None
        It names the rigid core, and says how much of the coupling comes from the superposition.

    Examples
    --------
    >>> results = NMIAnalysis(universe, "resid 1:25").run().results
    >>> results
    <NMIResults: NMI, 25 x 25, from 98 frames...
    >>> list(results.to_dataframe())
    ['first', 'second', 'nmi', 'mi', 'entropy', 'joint_entropy', 'distance']
    """

    citations = Citations((NAGEL, KRASKOV))
    _tabled = (*_MATRICES, "nmi_error", "mi_error", *_FROM_SHIFTS)
    _errors, _from_blocks, _from_shifts = "nmi_error", _FROM_BLOCKS, _FROM_SHIFTS

    @classmethod
    def from_features(cls, data: Data, labels: Sequence[str], **options: Any) -> Self:
        """The NMI of plain arrays, as results that can be drawn, saved and made into a graph.

        Parameters
        ----------
        data : array or list of arrays
            It takes the forms of `mdakit_nmi.estimators.mutual_information`.
        labels : sequence of str
            They name the variables.
        **options
            Any other keyword of `mutual_information` is passed on.

        Returns
        -------
        NMIResults

        Examples
        --------
        >>> x, y, z = np.random.default_rng(0).normal(size=(3, 500))
        >>> NMIResults.from_features([x, y, x + z], ["a", "b", "c"]).strongest(1)[0][:2]
        ('a', 'c')
        """
        labels = unique_labels([str(label) for label in labels])
        with recorded_warnings() as messages:
            estimate = mutual_information(data, labels=labels, **options)
        entries: dict[str, Any] = dict.fromkeys(
            ("nodes", "node_contacts", "contact_rule", "structure", "fit")
        )
        asked = options.get("discard"), options.get("frame_weights")
        entries["parameters"] = errors_from(options.get("blocks")) | frame_parameters(*asked)
        entries["frame_table"] = estimate.frames and estimate.frames.table()
        return cls._of(estimate, entries | {"warnings": messages, "package_version": __version__})

    @classmethod
    def _of(cls, estimate: MutualInformation, entries: Mapping[str, Any]) -> Self:
        """The results of `estimate`, beside the `entries` that describe its nodes and its run."""
        names = (
            _MATRICES + _FROM_BLOCKS * bool(estimate.blocks) + _FROM_SHIFTS * bool(estimate.null)
        )
        settings, saved = settings_of(estimate), packed(estimate)
        estimate = unpacked(saved)  # so that all matrices are those that its file would give
        cells = len(estimate.layout.rows) * len(estimate.layout.columns)
        later = names[1:] if is_large(cells // 2, len(estimate.blocks)) else ()
        matrices = {n: Entry.DERIVED if n in later else getattr(estimate, n) for n in names}
        return cls(
            {**entries, **matrices},
            estimate=saved,
            labels=[estimate.labels[row] for row in estimate.layout.rows],
            column_labels=[estimate.labels[column] for column in estimate.layout.columns],
            parameters={**entries.get("parameters", {}), **settings},
        )

    def __getitem__(self, name: str) -> Any:
        """Large results compute a matrix when it is first used."""
        if (entry := super().__getitem__(name)) is Entry.DERIVED:
            entry = self.data[name] = getattr(self._estimate, name)
            self._derived[name] = zlib.crc32(np.ascontiguousarray(entry).data)
        return entry

    @cached_property
    def _derived(self) -> dict[str, int]:
        """The checksums of such matrices. One that the user has changed is saved in full."""
        return {}

    def _to_save(self) -> Mapping[str, Any]:
        return self.data | {
            name: Entry.DERIVED
            for name, checksum in self._derived.items()
            if isinstance(entry := self.data.get(name), np.ndarray)
            and zlib.crc32(np.ascontiguousarray(entry).data) == checksum
        }

    @cached_property
    def _estimate(self) -> MutualInformation:
        return unpacked(self.estimate)

    @property
    def _errors_too_small(self) -> bool:
        return bool(self._estimate.blocks) and not self._estimate.left_out

    @property
    def sampling(self) -> SamplingCheck | None:
        return self._estimate.sampling

    def sampling_summary(self) -> str:
        text = super().sampling_summary()
        return f"{text} {_OLD_ERRORS}" if self._errors_too_small else text

    def interval(self, confidence: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper confidence limits of the NMI. Needs ``blocks=``.

        Parameters
        ----------
        confidence : float
            This share of such intervals covers the mean of many simulations of the same length.

        Returns
        -------
        low, high : (rows, columns) arrays

        Examples
        --------
        >>> low, high = NMIAnalysis(universe, "resid 1:25", blocks=4).run().results.interval()
        >>> bool((low <= high).all())
        True
        """
        if self._errors_too_small:
            warn(_OLD_ERRORS)
        return self._estimate.interval(confidence)

    def renormalize(
        self, *, normalization: str | None = None, invariant_measure: str | None = None
    ) -> Self:
        """New results with another normalization or measure. Nothing is recomputed.

        Parameters
        ----------
        normalization, invariant_measure : str, optional
            They take the values of `mdakit_nmi.estimators.mutual_information`. One that is not
            given stays as it is.

        Returns
        -------
        NMIResults

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:25").run().results
        >>> results.renormalize(normalization="joint").parameters["normalization"]
        'joint'
        """
        with recorded_warnings() as messages:
            estimate = self._estimate.renormalize(
                normalization=normalization, invariant_measure=invariant_measure
            )
        still_true = [message for message in self.warnings if message != self._estimate._fault]
        return self._of(estimate, {**self.data, "warnings": still_true + messages})

    def matrix_view(self) -> MatrixView:
        return MatrixView("NMI", self.nmi, self.labels, self.column_labels, signed=False)

    def methods_text(self) -> str:
        parameters = self.parameters
        sentences = [nodes_sentence(self), estimator_sentence(parameters)]
        if self._errors_too_small:
            sentences.append(
                f"Standard errors are from {parameters['blocks']} separate parts of the data."
            )
        elif parts := len(self._estimate.left_out):
            kind = {"replicas": "replicas", "blocks": "contiguous blocks of frames"}.get(
                parameters.get("errors_from"), "parts of the data"
            )
            table = self.get("frame_table")
            used = table and len(np.unique(table["replica"][table["left_out"] == ""]))
            grouped = "groups of " * (kind == "replicas" and parts < (used or parameters["blocks"]))
            sentences.append(f"Standard errors are from a jackknife over {parts} {grouped}{kind}.")
        if (null := self._estimate.null) and null.freedom is not None:
            sentences.append(
                "The null distribution is from circular time shifts within each replica, pooled "
                "over pairs of like correlation time."
            )
        elif null:
            sentences.append(f"The null distribution is from {null.shifts} circular time shifts.")
        text = self._with_frames(" ".join(sentences))
        if draws := parameters.get("draws"):
            text += f" The values are the mean of {draws} such draws, and errors are from one."
        return text

    def _blocks(self) -> Sequence[np.ndarray]:
        if self.data.get("block_nmi") is Entry.DERIVED:
            return _EachBlock(self._estimate)
        return self.get("block_nmi", ())


class _EachBlock(Sequence[np.ndarray]):
    """``block_nmi`` without the memory for all its matrices at once."""

    def __init__(self, estimate: MutualInformation) -> None:
        self._estimate = estimate

    def __len__(self) -> int:
        return len(self._estimate.blocks)

    def __getitem__(self, number: Any) -> Any:
        return self._estimate._of_block(number)


def errors_from(blocks: int | str | None) -> dict[str, str]:
    """What the `blocks` option made the errors from, for ``results.parameters``."""
    return {"errors_from": "replicas" if blocks == "replicas" else "blocks"} if blocks else {}


def settings_of(estimate: MutualInformation) -> Mapping[str, Any]:
    """The parameters of an estimate as they were applied, for ``results.parameters``."""
    names: tuple[str, ...] = ("n_frames", "k", "normalization", "invariant_measure", "theiler")
    null, names = estimate.null, names + ("draws",) * (estimate.draws > 1)
    return {name: getattr(estimate, name) for name in names} | {
        "blocks": len(estimate.blocks) or None,
        "shifts": null and (null.shifts if null.freedom is None else "auto"),
    }
