"""``mdakit-nmi states``: the states of a trajectory, by resolution and relevance."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.files import writable_folder
from .. import options
from ..output import print_files

if TYPE_CHECKING:
    from ...analysis.states.results import ResolutionRelevanceResults

_LISTED_STATES = 10


def add_parser(subparsers: Any) -> None:
    summary = "find states and representative frames"
    parser = subparsers.add_parser(
        "states", help=summary, description=f"Cluster frames by RMSD to {summary}."
    )
    options.add_trajectory_options(parser, weighted=False)
    options.add_output_options(parser)
    parser.add_argument(
        "--nodes",
        choices=["residues", "atoms", "centers", "sidechains"],
        default="residues",
        help="the points of the RMSD (default: residues, by their C-alpha)",
    )
    parser.add_argument(
        "--align",
        metavar="FIT",
        default=True,
        help='take the RMSD after a fit on the rigid core ("weighted") or on a selection '
        "(default: superpose each pair of frames)",
    )
    parser.add_argument("--no-align", dest="align", action="store_false", help="do not superpose")
    parser.add_argument(
        "--linkage",
        default="average",
        metavar="NAME",
        help="single, average (default), complete, weighted, centroid, median or ward",
    )
    parser.add_argument(
        "--n-states", type=int, metavar="K", help="(default: the number of greatest relevance)"
    )
    parser.add_argument("--compare", action="store_true", help="compare all seven linkages")
    parser.add_argument("--seed", type=int, default=0, help="for the random partitions")
    options.add_jobs_option(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.states.analysis import ResolutionRelevance
    from ...plot.figures import save_figure

    analysis = options.analysed(ResolutionRelevance, universe, arguments)
    results = analysis.results
    files = [folder / "states.npz", folder / "representatives.xtc"]
    results.save(files[0])
    analysis.write_representatives(files[1])
    files += _write_tables(results, folder)
    _print_summary(results)
    drawn = {"relevance": results.plot(), "covariance": results.plot_covariance()}
    if results.n_states >= 3:
        maps = results.diffusion_maps()
        first, second = maps.correlation
        print(f"Diffusion coordinates of frames and states correlate by {first:.2f}, {second:.2f}.")
        drawn["diffusion"] = results.plot_diffusion_maps(maps=maps)
    print_files(files + [save_figure(axes, folder / f"{name}.png") for name, axes in drawn.items()])


def _write_tables(results: "ResolutionRelevanceResults", folder: Path) -> list[Path]:
    from ...io.spreadsheet import write_columns

    tables = {
        "states.csv": {"frame": range(len(results.states)), "state": results.states},
        "representatives.csv": {
            "state": range(results.n_states),
            "frame": results.representatives,
            "weight": results.weights,
        },
        "relevance.csv": {"n_states": range(1, len(results.frames) + 1)}
        | {name: results[name] for name in ("resolution", "relevance", "upper_bound")},
    }
    return [write_columns(folder / name, columns) for name, columns in tables.items()]


def _print_summary(results: "ResolutionRelevanceResults") -> None:
    print(f"\n{'Linkage':<9}   MSR  vs random  K of max H[k]  K of max H[s]+H[k]")
    for name, row in results.comparison.items():
        print(
            f"{name:<9} {row['msr']:.3f}  {row['relative_msr']:>+9.1%}  "
            f"{row['most_relevant']:>13}  {row['best_tradeoff']:>18}"
        )
    linkage = results.parameters["linkage"]
    print(f"\n{results.n_states} states in {len(results.frames)} frames, by {linkage} linkage:")
    print("State  Weight  Representative frame")
    for state in range(min(results.n_states, _LISTED_STATES)):
        print(f"{state:>5}  {results.weights[state]:>6.3f}  {results.representatives[state]}")
    if results.n_states > _LISTED_STATES:
        print(f"and {results.n_states - _LISTED_STATES} smaller ones.")
    split = results.covariance()
    print(f"\n{split.between.trace() / split.total.trace():.0%} of the variance is between states.")
