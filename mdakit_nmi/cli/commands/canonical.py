"""``mdakit-nmi canonical``: the linear correlations of a trajectory."""

from argparse import Namespace
from typing import Any

from ...common.files import writable_folder
from .. import options
from ..output import print_files, print_strongest, print_text


def add_parser(subparsers: Any) -> None:
    summary = "canonical and Pearson correlation between all residues, and the RMSF"
    parser = subparsers.add_parser("canonical", help=summary, description=f"Compute the {summary}.")
    options.add_trajectory_options(parser)
    options.add_output_options(parser)
    options.add_node_options(parser)
    options.add_blocks_option(parser.add_argument_group("errors"))
    options.add_contact_options(parser)
    options.add_graph_options(parser, fdr=False)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.canonical.analysis import CanonicalCorrelation
    from ...io.spreadsheet import write_columns
    from ...plot.figures import save_figure
    from ...study.result_files import write_matrix_files

    results = options.analysed(CanonicalCorrelation, universe, arguments).results
    more = ("canonical_error", "pearson", "pearson_error", "pearson_moduli", "pearson_moduli_error")
    graph = options.graph_options(arguments)
    files = write_matrix_files(results, folder, "canonical", *more, **graph)
    if results.pearson is not None:
        for name in ("pearson", "pearson_moduli"):
            files.append(save_figure(results.plot(measure=name), folder / f"{name}.png"))
        columns = {name: results[name] for name in ("rmsf", "rmsf_error") if name in results}
        files.append(write_columns(folder / "rmsf.csv", {"label": results.labels} | columns))
    print(
        f"\nCanonical correlation of {len(results.labels)} nodes from {len(results.frames)} frames."
    )
    print_text(results.sampling_summary())
    print_strongest(results)
    print_files(files)
