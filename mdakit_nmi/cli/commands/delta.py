"""``mdakit-nmi delta``: the change in NMI between two states or two systems."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError
from ...common.files import writable_folder
from .. import options
from ..options.states import add_state_options, chosen_states
from ..output import print_files, print_pairs, print_text

if TYPE_CHECKING:
    from MDAnalysis import Universe

    from ...analysis.delta.results import DeltaResults


def add_parser(subparsers: Any) -> None:
    summary = "change in NMI between two states or two systems"
    parser = subparsers.add_parser("delta", help=summary, description=f"Compute the {summary}.")
    options.add_trajectory_options(parser)
    parser.add_argument("--against", metavar="SELECTION", help="only pairs with these atoms")
    parser.add_argument("--pairs", choices=["contacts"], help="only residues that touch")
    options.add_output_options(parser)
    add_state_options(parser).add_argument(
        "--versus", nargs="+", metavar="FILE", help="a second system: topology, then trajectories"
    )
    group = parser.add_argument_group("comparison")
    group.add_argument("--names", nargs=2, metavar="NAME", help="of the two systems of --versus")
    group.add_argument(
        "--no-equal-frames",
        dest="equal_frames",
        action="store_false",
        help="estimate the larger state in one piece, which makes the smaller look more coupled",
    )
    group.add_argument(
        "--align-states",
        choices=["together", "separately"],
        default="together",
        help="fit to one mean structure (default), or each state to its own",
    )
    group.add_argument(
        "--group",
        nargs=2,
        action="append",
        metavar=("NAME", "SITE"),
        help="repeat, for the network of groups (default: helices and strands)",
    )
    group.add_argument(
        "--group-threshold",
        type=options.values.not_negative,
        default=0.06,
        metavar="N",
        help="the least mean change between two groups (default: 0.06)",
    )
    options.add_node_options(parser)
    options.add_estimator_options(parser)
    options.add_contact_options(parser)
    options.add_graph_options(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    if not (arguments.state or arguments.states or arguments.distance or arguments.versus):
        raise InputError("Say what to compare, with --state, --states, --distance or --versus.")
    options.check_fdr(arguments, "blocks")
    if arguments.names and not arguments.versus:
        raise InputError("--names names the systems of --versus. Name states with --state.")
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.delta.analysis import DeltaNMI
    from ...study.result_files import write_matrix_files

    groups, states = _groups(arguments, universe), chosen_states(arguments, universe)
    with options.keywords_for(DeltaNMI, arguments) as given:
        if arguments.versus:
            second = options.universe_of(arguments, arguments.versus)
            names = arguments.names or ("first", "second")
            analysis = DeltaNMI.between(universe, second, names=names, **given)
        else:
            analysis = DeltaNMI(universe, **given | {"states": states})
        results = analysis.run(**options.run_options(arguments)).results
    files = write_matrix_files(results, folder, "delta", **options.graph_options(arguments))
    _redraw(results, folder / "delta.png", arguments.fdr or 0.05)
    files += _write_tables(results, folder)
    _print_summary(results, arguments.fdr or 0.05)
    print_files(files + _write_groups(results, folder, groups, arguments.group_threshold))
    print("", results.verdict()._spelled(arguments.spelling), sep="\n")


def _groups(arguments: Namespace, universe: "Universe") -> dict[str, Any] | None:
    from ...analysis.base.site import Site
    from ...structure.topology.residues import Residues

    if arguments.group is None:
        return None
    if not 2 <= len(dict(arguments.group)) == len(arguments.group):
        raise InputError("Give --group at least twice, each time with another name.")
    residues = Residues(universe, arguments.numbering)
    return {
        name: universe.atoms[Site(residues, text, "group").atoms] for name, text in arguments.group
    }


def _redraw(results: "DeltaResults", path: Path, fdr: float) -> None:
    """Noise must not pass for a result in a picture that is seen without its verdict."""
    from ...plot.figures import save_figure

    tested = "q_values" in results
    ax = results.plot(fdr=fdr if tested else None)
    title = (
        f"Grey: could be chance (q > {fdr:g})" if tested else "Not tested: much of this is noise"
    )
    save_figure(ax.set_title(title), path)


def _write_tables(results: "DeltaResults", folder: Path) -> list[Path]:
    from ...io.spreadsheet import write_csv, write_matrix_csv
    from ...plot.figures import save_figure

    matrices = dict(zip(("nmi_first", "nmi_second"), results.nmi.values(), strict=True))
    matrices |= {name: results[name] for name in ("delta_error", "q_values") if name in results}
    if results.parameters["shifts"]:
        for name, state in zip(("first", "second"), results.states, strict=True):
            matrices[f"nmi_{name}_q_values"] = results.state(state).q_values
    files = [folder / f"{name}.csv" for name in matrices]
    for file, matrix in zip(files, matrices.values(), strict=True):
        write_matrix_csv(file, matrix, results.labels, results.column_labels)
    if results.rmsf is not None:
        files += [folder / "rmsf.csv", folder / "rmsf.png"]
        rows = zip(results.labels, *results.rmsf.values(), strict=True)
        write_csv(files[-2], ["label", *map(str, results.states)], rows)
        save_figure(results.plot_rmsf(), files[-1])
    return files


def _write_groups(
    results: "DeltaResults", folder: Path, groups: Any, threshold: float
) -> list[Path]:
    from ...io.graphs import write_graphml
    from ...plot.difference import plot_group_network
    from ...plot.figures import save_figure

    try:
        graph = results.group_network(groups, threshold=threshold)
    except InputError as error:
        if groups is not None:
            raise
        print_text("", f"No network of groups: {error} (--group)")
        return []
    files = [folder / "groups.graphml", folder / "groups.png"]
    write_graphml(graph, files[0])
    save_figure(plot_group_network(graph, results.matrix_view().name, None), files[1])
    return files


def _print_summary(results: "DeltaResults", fdr: float) -> None:
    from ...verdict.couplings import Couplings

    print()
    for name, used in zip(results.states, results.parameters["frames_per_state"], strict=True):
        count = len(results.state_frames[name])
        subsets = f", averaged over subsets of {used}" * (used < count)
        print(f"State {name}: {count} frames{subsets}.")
        if results.parameters["shifts"]:
            coupled = results.state(name).to_networkx(contacts=False, fdr=fdr).number_of_edges()
            print(f"  Coupled pairs at a false discovery rate of {fdr:g}: {coupled}.")
    if window := results.parameters["theiler"]:
        print(f"Theiler window: {window} frames.")
    print_text(results.sampling_summary())
    couplings = Couplings(results)
    if couplings.q_values is None:
        print("To tell real differences from noise, add --theiler auto --blocks 5.")
    else:
        significant = couplings.listed & (couplings.q_values <= fdr)
        print(f"Significant differences at a false discovery rate of {fdr:g}: {significant.sum()}.")
        if significant.any():
            print_pairs(f"The largest, by {couplings.name}", couplings.strongest(significant, 10))
