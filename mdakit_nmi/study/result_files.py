"""The files of single results, which a study and the commands for one method share."""

from pathlib import Path
from typing import Any

from ..analysis.base.matrix_results import MatrixResults
from ..analysis.sites.results import SiteCouplingResults
from ..io.graphs import write_graphml
from ..io.spreadsheet import write_columns, write_matrix_csv
from ..io.viewers.write import write_viewers
from ..plot.figures import save_figure


def write_matrix_files(
    results: MatrixResults, folder: Path, stem: str, *more: str, **graph_options: Any
) -> list[Path]:
    """Write the result file first, so that nothing is lost if a later file fails.

    Those of the `more` matrices that the results have get a table too.
    """
    saved, table, picture, graph = (
        folder / f"{stem}.{end}" for end in ("npz", "csv", "png", "graphml")
    )
    results.save(saved)
    view = results.matrix_view()
    write_matrix_csv(table, view.values, view.rows, view.columns)
    picture = save_figure(results.plot(), picture)
    write_graphml(results.to_networkx(**graph_options), graph)
    tables = {
        folder / f"{name}.csv": results[name] for name in more if results.get(name) is not None
    }
    for file, matrix in tables.items():
        write_matrix_csv(file, matrix, view.rows, view.columns)
    return [saved, table, picture, graph, *tables]


def write_nmi_files(results: MatrixResults, folder: Path, **graph_options: Any) -> list[Path]:
    """Write the matrix, and its errors and q-values if it has them."""
    return write_matrix_files(results, folder, "nmi", "nmi_error", "q_values", **graph_options)


def write_site_files(results: SiteCouplingResults, folder: Path) -> list[Path]:
    """Write the result file first, then the tables, the pictures and the viewer scripts."""
    results.save(saved := folder / "sites.npz")
    tables, kinds = (
        {"distances": results.distances, "mediation": results._table()},
        results._kinds(),
    )
    files = [saved]
    for name, columns in tables.items():
        if any(map(len, columns.values())):
            files.append(write_columns(folder / f"sites_{name}.csv", columns))
    files += [save_figure(results.plot(kind=kind), folder / f"sites_{kind}.png") for kind in kinds]
    if "mediation" in kinds:
        shares = results.mediation.clip(0, 1).tolist()
        files += write_viewers(
            results.to_networkx(threshold=max(results.mediators(1).values(), default=2.0) / 2),
            folder / "sites_viewers",
            structure=results.structure,
            scores=dict(zip(results.labels, shares, strict=True)),
        )
    return files
