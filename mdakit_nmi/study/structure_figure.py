"""The picture of a study's or a change's findings on the structure."""

from pathlib import Path
from typing import Any

import networkx as nx

from ..plot.figures import save_figure
from ..plot.structure import plot_structure
from ..verdict.comparison import firm_picture
from ..verdict.wording import YES

_MOST_CHANGED, _MOST_OF_A_SITE = 12, 4  # that get a label


def write_study_figure(study: Any, folder: Path) -> list[Path]:
    """``route`` with two sites, ``scan`` with one. Its title says whether the finding holds up."""
    findings, drawn = study.verdict().findings, (study.graph, study.nmi.structure)
    if study.paths:
        answer = findings["route"].answer
        tested = f" (p = {study.significance.p_value:.2g})" if study.significance else ""
        ax = plot_structure(
            *drawn,
            f"Does the route hold up? {answer.capitalize()}{tested}",
            paths=study.paths,
            firm=answer == YES,
            site=[*study.source, *study.target],
        )
        return [save_figure(ax, folder / "route.png")]
    if study.scan is None:
        return []
    answer, found, site = findings["site"].answer, study.scan._found, study.source or study.target
    ax = plot_structure(
        *drawn,
        f"Does a distant patch stand out? {answer.capitalize()}",
        paths=[own.path for own in found if own.path][:1],
        firm=False,  # the test is of the patch, not of the way to it
        site=site,
        named=[*site[:_MOST_OF_A_SITE], *(label for own in found for label in own.residues)],
        scores=study._scores,
        score_name="Scan score",
    )
    return [save_figure(ax, folder / "scan.png")]


def write_change_figure(change: Any, graph: nx.Graph, folder: Path) -> Path:
    """Only what holds up is drawn."""
    scores, paths, _ = firm_picture(change)
    changed = sorted((own for own in scores if scores[own]), key=lambda own: -abs(scores[own]))
    reference, name = change.delta.states
    what = "the changes that hold up" if changed or paths else "no residue's change holds up"
    ax = plot_structure(
        graph,
        change.delta.structure,
        f"{name} against {reference}:\n{what}",
        paths=paths,
        named=changed[:_MOST_CHANGED],
        scores=scores,
        score_name="Change of coupling (score)",
    )
    return save_figure(ax, folder / "change.png")
