"""The files and the summary of a command that gives a matrix."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..analysis.base.matrix_results import MatrixResults
    from ..analysis.nmi.results import NMIResults

LONG_RANGE = 12.0  # Å


def write_matrix_files(
    results: "MatrixResults", folder: Path, stem: str, **graph_options: Any
) -> list[Path]:
    """Write the result file first, so that nothing is lost if a later file fails."""
    from ..io.graphs import write_graphml
    from ..io.spreadsheet import write_matrix_csv
    from ..plot.figures import save_figure

    saved, table, picture, graph = (
        folder / f"{stem}.{end}" for end in ("npz", "csv", "png", "graphml")
    )
    results.save(saved)
    view = results.matrix_view()
    write_matrix_csv(table, view.values, view.rows, view.columns)
    save_figure(results.plot(), picture)
    write_graphml(results.to_networkx(**graph_options), graph)
    return [saved, table, picture, graph]


def write_nmi_files(results: "NMIResults", folder: Path, **graph_options: Any) -> list[Path]:
    """Write the matrix, and its errors and q-values if it has them."""
    from ..io.spreadsheet import write_matrix_csv

    files = write_matrix_files(results, folder, "nmi", **graph_options)
    for name in ("nmi_error", "q_values"):
        if name in results:
            files.append(folder / f"{name}.csv")
            write_matrix_csv(files[-1], results[name], results.labels, results.column_labels)
    return files


def finish_nmi(results: "NMIResults", folder: Path, **graph_options: Any) -> None:
    """Write the files of an NMI run and print its summary."""
    files = write_nmi_files(results, folder, **graph_options)
    rows, columns = results.nmi.shape
    print(f"\nNMI matrix of {rows} x {columns} from {results.parameters['n_frames']} frames.")
    if window := results.parameters["theiler"]:
        print(f"Theiler window: {window} frames.")
    print(textwrap.fill(results.sampling_summary(), 100))
    print_strongest(results)
    print_files(files)


def print_strongest(results: "MatrixResults") -> None:
    """List the strongest couplings, of distant nodes where there are any."""
    distant = results.get("nodes") is not None and results.strongest(min_distance=LONG_RANGE)
    couplings = distant or results.strongest()
    which = f"long-range couplings (at least {LONG_RANGE:g} Å apart)" if distant else "couplings"
    print(f"\nStrongest {which}, by {results.matrix_view().name}:")
    width = max((len(label) for coupling in couplings for label in coupling[:2]), default=0)
    for first, second, value, distance in couplings:
        apart = "" if not distance > 0 else f"  {distance:5.1f} Å"
        print(f"  {first:<{width}}  {second:<{width}}  {value:6.3f}{apart}")


def print_files(files: Sequence[Path]) -> None:
    """Name what was written."""
    print("\nWrote:", *(f"  {file}" for file in files), sep="\n")


def print_text(text: str) -> None:
    """Print a paragraph at once, also into a log file."""
    print(textwrap.fill(text, 100, break_on_hyphens=False), flush=True)


def duration(seconds: float) -> str:
    """A rough time in words."""
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1)):
        if seconds >= 2 * size:
            return f"about {seconds / size:.0f} {unit}"
    return "about a second"
