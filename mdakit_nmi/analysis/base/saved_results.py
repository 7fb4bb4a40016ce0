"""Results that stand apart from the trajectory: they can be saved, loaded and drawn."""

import importlib
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from MDAnalysis.analysis.results import Results

from ...common.errors import InputError, import_extra
from ...common.files import PathLike
from ...estimators.inputs.frames import describe_frames
from ...io.result_file import read_result, write_result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def _is_results_class(kind: str) -> bool:
    """A file names its results class. Only those that the package exports can be loaded."""
    package = importlib.import_module("mdakit_nmi")
    found = getattr(package, kind) if kind in package.__all__ else None
    return isinstance(found, type) and issubclass(found, SavedResults)


class SavedResults(Results):
    """MDAnalysis ``Results`` that can be saved and plotted.

    Entries are arrays, numbers and text, or lists, tuples and dicts of them. All results have
    ``parameters``, ``warnings`` and ``package_version``. Their ``frame_table`` has the columns
    ``frame``, ``replica``, ``time``, ``left_out`` (the reason, or ``""``) and any ``weight``.
    """

    citations: ClassVar[tuple[str, ...]] = ()

    @property
    def results(self) -> Self:
        """Itself, so that loaded results can stand in for the analysis that made them."""
        return self

    def save(self, path: PathLike) -> None:
        """Write one ``.npz`` file, which `mdakit_nmi.load` reads.

        Parameters
        ----------
        path : str or path
            The results are written to exactly this file, whole or not at all.

        Examples
        --------
        >>> NMIAnalysis(universe, "resid 1:20").run().results.save("nmi.npz")
        """
        kind = next(cls.__name__ for cls in type(self).__mro__ if _is_results_class(cls.__name__))
        write_result(path, kind, self._to_save())

    def _to_save(self) -> Mapping[str, Any]:
        return self

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the main result.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            It is drawn on these axes, or else in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> results = NMIAnalysis(universe, "resid 1:40").run().results
        >>> results.plot().figure.savefig("nmi.png")
        """
        raise NotImplementedError

    def to_dataframe(self) -> "pd.DataFrame":
        """The results as a table, with one row per pair, contact, state or feature.

        Returns
        -------
        pandas.DataFrame
            Needs the extra ``notebook``.

        Examples
        --------
        >>> table = NMIAnalysis(universe, "resid 1:20").run().results.to_dataframe()
        """
        return import_extra("pandas", "notebook").DataFrame(self._table())

    def _table(self) -> Mapping[str, Any]:
        """The columns of `to_dataframe`, by name."""
        raise NotImplementedError

    def _with_frames(self, text: str) -> str:
        """`text`, and what became of the frames that were not analysed."""
        return f"{text} {describe_frames(self.get('frame_table'))}".rstrip()

    def _headline(self) -> str:
        """What the results are of, such as "NMI of 58 nodes from 500 frames"."""
        return f"from {self.get('parameters', {}).get('n_frames', 'no')} frames"

    def __repr__(self) -> str:
        count = len(self.get("warnings", ()))
        warned = f", with {count} warning{'s' * (count > 1)}" if count else ""
        entries = textwrap.fill(", ".join(self), 90, initial_indent="  ", subsequent_indent="  ")
        return f"<{type(self).__name__}: {self._headline()}{warned}. It holds\n{entries}>"


def load_result(path: PathLike) -> Any:
    """Read one result file."""
    kind, entries = read_result(path)
    if kind in ("Study", "Comparison"):
        raise InputError(f"{path} is only a part of a {kind.lower()}. Give its folder.")
    if not _is_results_class(kind):
        raise InputError(f"{path} holds {kind}, which this mdakit_nmi does not know. Upgrade it.")
    return getattr(importlib.import_module("mdakit_nmi"), kind)(entries)
