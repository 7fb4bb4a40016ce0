"""``mdakit-nmi transfer``: which residues lead, and which follow."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.files import writable_folder
from .. import options
from ..options.values import number_or
from ..output import print_files, print_text

if TYPE_CHECKING:
    from ...analysis.transfer.results import TransferEntropyResults

_PRINTED = 10


def add_parser(subparsers: Any) -> None:
    summary = "transfer entropy: which residues lead, and which follow"
    parser = subparsers.add_parser("transfer", help=summary, description=f"Compute the {summary}.")
    options.add_trajectory_options(parser, weighted=False)
    parser.add_argument(
        "--lag",
        type=int,
        nargs="+",
        default=1,
        metavar="N",
        help="analysed frames from the present to the future; several are scanned (default: 1)",
    )
    parser.add_argument("--pairs", choices=["contacts"], help="only pairs of residues that touch")
    options.add_output_options(parser)
    options.add_node_options(parser, align="weighted")
    options.add_contact_options(parser)
    group = parser.add_argument_group("estimator")
    options.add_neighbour_options(group, "auto")
    options.add_blocks_option(group)
    options.add_computing_options(parser)
    group.add_argument(
        "--shifts",
        type=number_or("auto"),
        default="auto",
        metavar="N|auto",
        help="time shifts of each source, for the p-values (default: auto, which pools them)",
    )
    options.add_graph_options(parser)
    parser.set_defaults(run=run, align="weighted")


def run(arguments: Namespace) -> None:
    options.check_fdr(arguments, "shifts")
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.transfer.analysis import TransferEntropy

    results = options.analysed(TransferEntropy, universe, arguments).results
    files = _write(results, folder, options.graph_options(arguments))
    print_text("", results.summary(), "", results.sampling_summary())
    _print_largest(results)
    print_files(files)


def _write(results: "TransferEntropyResults", folder: Path, graph: dict[str, Any]) -> list[Path]:
    from ...estimators.transfer.result import FDR
    from ...io.spreadsheet import write_columns
    from ...io.viewers.write import write_viewers
    from ...plot.figures import save_figure
    from ...study.result_files import write_matrix_files

    files = write_matrix_files(results, folder, "transfer", **graph)
    nets = {n: results[n] for n in ("net", "net_error", "significant_net") if n in results}
    for name, columns in (("pairs", results._table()), ("net", {"label": results.labels} | nets)):
        files.append(write_columns(folder / f"transfer_{name}.csv", columns))
    for kind in ["net", "structure"] + ["lags"] * (len(results.lags) > 1):
        files.append(save_figure(results.plot(kind=kind), folder / f"transfer_{kind}.png"))
    drawn: dict[str, Any] = {"fdr": FDR} | graph
    return files + write_viewers(
        results.to_networkx(**drawn),
        folder / "transfer_viewers",
        structure=results.structure,
        scores=dict(zip(results.labels, results._flow.tolist(), strict=True)),
    )


def _print_largest(results: "TransferEntropyResults") -> None:
    if not len(pairs := results._telling()[:_PRINTED]):
        return
    labels, width = results.labels, max(map(len, results.labels))
    print("\nLargest significant transfers, in nats:")
    for i, j in pairs:
        print(
            f"  {labels[i]:<{width}} -> {labels[j]:<{width}}  {results.transfer[i, j]:6.3f} at lag "
            f"{results.best_lag[i, j]}  (the way back: {results.transfer[j, i]:.3f})"
        )
