"""The folder of a comparison."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ... import network
from ...analysis.base.saved_results import load_result
from ...common.errors import InputError
from ...common.files import PathLike, writable_folder
from ...common.messages import Spelling
from ...io.graphs import write_graphml, write_paths_csv
from ...io.output_folder import whole_run
from ...io.result_file import read_result, write_result
from ...io.spreadsheet import write_columns, write_matrix_csv
from ...io.viewers.write import write_viewers
from ...plot.figures import figures_as, save_figure
from ...plot.methods.comparison import comparison_methods
from ...plot.series import plot_series
from ...verdict.comparison import firm_picture
from ..files import write_verdict
from ..groups.coupling import Groups
from ..groups.files import write_condition_groups
from ..record.file import call_in
from ..record.publish import with_record
from ..route import Route
from ..structure_figure import write_change_figure
from .change import Change

RECORD = "comparison.npz"
_ROUTES = ("gains", "losses")
_PLAIN = ("replicas", "source", "target", "notes")


def write_comparison(
    comparison: Any, folder: PathLike, spelling: Spelling, figures: str = "png"
) -> list[Path]:
    """Write all files of a `Comparison`, so that they appear together."""
    folder = writable_folder(folder)
    with whole_run(), figures_as(figures):
        entries = {name: getattr(comparison, name) for name in _PLAIN} | {
            "changes": {name: _packed(change) for name, change in comparison.items()},
            "routes": {name: route.packed() for name, route in comparison.routes.items()},
            "groups": {name: vars(own) for name, own in comparison.groups.items()},
        }
        write_result(folder / RECORD, "Comparison", entries)
        written = [folder / RECORD]
        for own, change in zip(
            _subfolders(folder, list(comparison)), comparison.values(), strict=True
        ):
            written += _write_change(change, writable_folder(own))
        written += write_condition_groups(comparison.groups, folder)
        labels = list(next(iter(comparison.values())).scores)
        table: dict[str, Any] = {"label": labels}
        for name, change in comparison.items():
            table[f"score_{name}"] = change.scores.values()
            table[f"q_value_{name}"] = [change.residues[label] for label in labels]
        written.append(write_columns(folder / "residues.csv", table))
        written.append(save_figure(plot_series(comparison), folder / "residues.png"))
        written += write_verdict(comparison, folder, spelling, None)
        first = next(iter(comparison.values())).delta
        methods = comparison_methods(comparison)
        return with_record(written, folder, comparison._call, methods, first, spelling, figures)


def _subfolders(folder: Path, names: list[str]) -> list[Path]:
    """The number keeps names apart that differ only in case, or in what no file name can hold."""
    plain = (re.sub(r"[^\w+-]+", "_", name)[:60] for name in names)
    return [folder / f"{number}-{name}" for number, name in enumerate(plain, 1)]


def _write_change(change: Change, folder: Path) -> list[Path]:
    delta = change.delta
    written = [folder / name for name in ("delta.npz", "delta.csv", "change.graphml")]
    delta.save(written[0])
    write_matrix_csv(written[1], delta.delta, delta.labels)
    write_graphml(graph := change._graph(), written[2])
    regions = {"residues": [" ".join(own) for own, _ in change.regions]}
    tables = {
        name: getattr(change, name) for name in ("pairs", "contacts", "hubs", "influence", "groups")
    }
    tables["regions"] = change.regions and regions | {"p_value": [p for _, p in change.regions]}
    written += [write_columns(folder / f"{name}.csv", own) for name, own in tables.items() if own]
    for name in _ROUTES if change.paths else ():
        written.append(folder / f"route_{name}.csv")
        write_paths_csv(getattr(change, name), written[-1])
    written.append(write_change_figure(change, graph, folder))
    scores, paths, edges = firm_picture(change)
    drawn: dict[str, Any] = {"paths": paths, "scores": scores, "max_edges": edges}
    return written + write_viewers(graph, folder / "viewers", structure=delta.structure, **drawn)


def _packed(change: Change) -> dict[str, Any]:
    routes = {name: list(map(asdict, getattr(change, name))) for name in _ROUTES}
    return (
        vars(change) | routes | {"delta": [own._origin for own in change.delta._states().values()]}
    )


def read_comparison(folder: Path) -> dict[str, Any]:
    """The fields of a `Comparison`."""
    saved, changes = read_result(folder / RECORD)[1], {}
    places = _subfolders(folder, list(saved["changes"]))
    for (name, own), place in zip(saved["changes"].items(), places, strict=True):
        delta = load_result(place / "delta.npz")
        if own["delta"] != [state._origin for state in delta._states().values()]:
            raise InputError(
                f"{place / 'delta.npz'} is from another run than {RECORD}. Restore it."
            )
        routes = {
            kind: network.Paths(network.Path(**path) for path in own[kind]) for kind in _ROUTES
        }
        changes[name] = Change(**own | routes | {"delta": delta})
    own_routes = {name: Route.unpacked(own) for name, own in saved["routes"].items()}
    more = {
        "_changes": changes,
        "routes": own_routes,
        "groups": {name: Groups(**own) for name, own in saved.get("groups", {}).items()},
        "_call": call_in(folder),
    }
    return {name: saved[name] for name in _PLAIN} | more
