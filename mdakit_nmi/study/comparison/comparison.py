"""A comparison: the changes of some conditions against one reference, and the verdict."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...common.files import PathLike
from ...common.messages import KEYWORDS
from ...plot.report.comparison import write_comparison_report
from ...plot.report.page import verdict_html
from ...verdict.comparison import comparison_verdict
from ...verdict.verdict import Verdict
from ..files import verdict_text
from ..groups.coupling import Groups
from ..record.call import Call
from ..route import Route
from . import files
from .change import Change


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Mapping[str, Change]):
    """What `compare` finds: a `Change` for the name of each condition but the reference.

    Print it, or end a notebook's cell with it, to read the verdict.

    Attributes
    ----------
    replicas : dict
        How many each condition has, the reference first.
    source, target : list of str
        The nodes of each site; empty if it was not given.
    routes : dict
        With two sites, each condition's own ``paths``, ``significance`` and ``support``, as in a
        `Study`.
    notes : list of str
        What was left out, and why, and what else to keep in mind.
    groups : dict
        With ``groups=``, each condition's own `Groups`.
    """

    _changes: dict[str, Change]
    replicas: dict[str, int]
    source: list[str]
    target: list[str]
    routes: dict[str, Route]
    notes: list[str]
    groups: dict[str, Groups] = field(default_factory=dict)
    _call: Call | None = None  # for run.toml

    @property
    def reference(self) -> str:
        """The name of the reference."""
        return next(iter(self.replicas))

    def __getitem__(self, name: object) -> Change:
        if str(name) not in self._changes:
            raise KeyError(
                f"{name!r} is none of the conditions that were set against {self.reference!r}: "
                f"{', '.join(self)}"
            )
        return self._changes[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._changes)

    def __len__(self) -> int:
        return len(self._changes)

    def verdict(self) -> Verdict:
        """Say what each condition changes, how firmly, and what to do next.

        Returns
        -------
        Verdict
            The keys of its ``findings`` are ``"replicas"``, ``"sampling"``, ``"fit"``,
            ``"network"``, ``"residues"``, ``"contacts"``, ``"hubs"``, ``"communities"``, and
            ``"site"`` or ``"route"``, and ``"groups"``.
        """
        return comparison_verdict(self)

    def report(self, path: PathLike, *, title: str | None = None, note: str | None = None) -> None:
        """Write one HTML page with the conditions side by side. It needs no other file.

        Parameters
        ----------
        path : str or path
            The page is written to this file.
        title, note : str, optional
            The heading, and a remark of your own below it.
        """
        write_comparison_report(self, path, title, note)

    def save(self, folder: PathLike, *, figures: str = "png") -> list[Path]:
        """Write the folder that ``mdakit-nmi compare`` writes, and that `load` opens again.

        Parameters
        ----------
        folder : str or path
            It gets ``verdict.txt``, ``report.html``, ``methods.md``, ``run.toml``, the table and
            the picture of residues by conditions, and a subfolder for each change.
        figures : {"png", "pdf", "svg"}
            The last two are vector figures at the width of a journal's columns.

        Returns
        -------
        list of Path
            The files that were written.
        """
        return files.write_comparison(self, folder, KEYWORDS, figures=figures)

    def __repr__(self) -> str:
        return verdict_text(self, KEYWORDS)

    def _repr_html_(self) -> str:
        return verdict_html(self.verdict(), self.notes)
