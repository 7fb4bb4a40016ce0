"""The folder of a study."""

import textwrap
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..analysis.base.saved_results import load_result
from ..analysis.sites.shapes import Shapes
from ..common.errors import InputError, warn
from ..common.files import PathLike, writable_folder, write_text
from ..common.messages import Message, Spelling
from ..io import graphs
from ..io.measured.table import Measured
from ..io.output_folder import whole_run
from ..io.result_file import read_result, write_result
from ..io.spreadsheet import write_csv
from ..io.viewers.write import write_viewers
from ..plot.figures import figures_as
from ..plot.methods.network import network_paragraphs, result_methods
from . import scan
from .agreement import Agreement
from .groups.copies import Copies
from .groups.coupling import Groups
from .groups.files import write_copy_files, write_group_files
from .record.file import call_in
from .record.publish import with_record
from .result_files import write_nmi_files, write_site_files
from .route import Route
from .scan_files import write_scan_files
from .structure_figure import write_study_figure

RECORD = "study.npz"
_PLAIN = ("source", "target", "notes", "_blocks", "_run_notes")


def verdict_text(study: Any, spelling: Spelling) -> str:
    """The verdict, and the notes, which would otherwise have scrolled away."""
    lines = [str(study.verdict()._spelled(spelling))]
    lines += ["", "Left out, or to keep in mind:"] * bool(study.notes)
    for note in study.notes:
        text = Message(note).spelled(spelling)
        lines.append(
            textwrap.fill(
                text, 100, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
            )
        )
    return "\n".join(lines)


def write_verdict(study: Any, folder: Path, spelling: Spelling, note: str | None) -> list[Path]:
    """``verdict.txt``, and ``report.html`` if that can be written."""
    text, page = folder / "verdict.txt", folder / "report.html"
    write_text(text, f"{note}\n\n" * bool(note) + f"{verdict_text(study, spelling)}\n")
    if not isinstance(study, Mapping) and not find_spec("plotly"):  # a comparison does without
        warn('There is no report.html. For that, run in the checkout: pip install ".[report]"')
        return [text]
    with figures_as("png"):  # those within the page
        study.report(page, note=note)
    return [text, page]


def write_study(
    study: Any, folder: PathLike, spelling: Spelling, note: str | None = None, figures: str = "png"
) -> list[Path]:
    """Write all files of a `Study`, so that they appear together."""
    folder = writable_folder(folder)
    with whole_run(), figures_as(figures):
        written = write_nmi_files(study.nmi, folder, **study._graph_options)
        entries = {name.lstrip("_"): getattr(study, name) for name in _PLAIN} | {
            "origin": study.nmi._origin,
            "graph": study._graph_options,
            "route": Route(study.paths, study.significance, study.support).packed(),
            "scan": study.scan and scan.packed(study.scan),
            "agreement": study._agreement and vars(study._agreement),
            "measured": study._measured,
            "groups": study.groups and vars(study.groups),
            "copies": [*map(vars, study.copies)],
            "coupled": study.coupling is not None,
            "shapes": study._shapes and study._shapes._asdict(),
        }
        write_result(folder / RECORD, "Study", entries)
        written.append(folder / RECORD)
        if study.coupling is not None:
            written += write_site_files(study.coupling, folder)
        written += _write_tables(study, folder)
        written += write_group_files(study.groups, folder) + write_copy_files(study.copies, folder)
        if study.scan is not None:
            written += write_scan_files(
                study.scan, study._agreement, study._evidence.couplings, folder
            )
        written += write_study_figure(study, folder)
        drawn = {"structure": study.nmi.structure, **study._drawn}
        written += write_viewers(study.graph, folder / "viewers", **drawn)
        written += write_verdict(study, folder, spelling, note)
        paragraphs = network_paragraphs(study._evidence, study.graph, leiden=True)
        methods = result_methods(study.nmi, *paragraphs)
        return with_record(written, folder, study._call, methods, study.nmi, spelling, figures)


def _write_tables(study: Any, folder: Path) -> list[Path]:
    """Those of the route, or of the one site."""
    if study.paths:
        zeros = dict.fromkeys(study.graph, 0.0)
        columns = {"flow": study._scores, "usage": zeros | study.paths.residue_usage}
        if study.significance:
            columns["p_value"] = study.significance.residues
        if study.support:
            columns["path_support"] = zeros | study.support.residues
        files = [folder / "route_paths.csv", folder / "route_residues.csv"]
        graphs.write_paths_csv(study.paths, files[0])
        graphs.write_nodes_csv(study.graph, files[1], nodes=columns)
        return files
    if not (site := study._evidence.site_nodes):
        return []
    pairs = study._evidence.couplings.to_site(site)
    write_csv(
        file := folder / "site_couplings.csv",
        ["residue", "partner_in_site", "nmi", "error", "q_value", "distance", "doubt"],
        [(p.second, p.first, p.value, p.error, p.q_value, p.distance, p.doubt) for p in pairs],
    )
    return [file]


def read_study(folder: Path) -> dict[str, Any]:
    """The fields of a `Study`. A folder without its record gives the results, and no graph."""
    if not (folder / "nmi.npz").is_file():
        raise InputError(
            f"{folder} holds no study. Give the folder that analyze wrote, or one .npz file."
        )
    nmi, sites = load_result(folder / "nmi.npz"), folder / "sites.npz"
    if not (folder / RECORD).is_file():
        return {"nmi": nmi, "coupling": load_result(sites) if sites.is_file() else None}
    saved = read_result(folder / RECORD)[1]
    if saved["origin"] != nmi._origin:
        raise InputError(
            f"In {folder}, nmi.npz is from another run than {RECORD}. Restore it, or load that "
            "file alone."
        )
    return {name: saved[name.lstrip("_")] for name in _PLAIN} | {
        "nmi": nmi,
        "_call": call_in(folder),
        "graph": nmi.to_networkx(**saved["graph"]),
        **Route.unpacked(saved["route"])._asdict(),
        "coupling": load_result(sites) if saved["coupled"] else None,
        "scan": saved["scan"] and scan.unpacked(saved["scan"], nmi),
        "_agreement": saved["agreement"] and Agreement(**saved["agreement"]),
        "groups": saved.get("groups") and Groups(**saved["groups"]),
        "copies": [Copies(**own) for own in saved.get("copies", ())],
        "_measured": saved["measured"] and Measured.unpacked(saved["measured"]),
        "_shapes": saved["shapes"] and Shapes(**saved["shapes"]),
    }
