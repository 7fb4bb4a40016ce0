"""``mdakit-nmi direct``: the stiffness of each contact, and the effects of mutations."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.files import writable_folder
from .. import options
from ..output import print_files, print_text

if TYPE_CHECKING:
    from ...analysis.direct.effects import MutationEffects
    from ...analysis.direct.results import DirectCouplingResults


def add_parser(subparsers: Any) -> None:
    summary = "the stiffness of each contact, and what a mutation would do to two sites"
    parser = subparsers.add_parser("direct", help=summary, description=f"Estimate {summary}.")
    options.add_trajectory_options(parser)
    options.add_site_options(parser)
    options.add_output_options(parser)
    group = parser.add_argument_group("network")
    group.add_argument(
        "--nodes",
        choices=["residues", "centers", "sidechains"],
        default="residues",
        help="where a residue's bead lies (default: %(default)s, at the C-alpha atom)",
    )
    group.add_argument(
        "--cutoff",
        type=float,
        default=10.0,
        metavar="ANGSTROM",
        help="beads this close are joined by a spring (default: %(default)s)",
    )
    options.add_blocks_option(group)
    options.add_jobs_option(group)
    options.add_contact_options(parser)
    options.add_graph_options(parser, fdr=False)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    both = options.both_sites(arguments)
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from ...analysis.direct.analysis import DirectCoupling
    from ...analysis.direct.effects import effects_between
    from ...io.spreadsheet import write_columns
    from ...study.result_files import write_matrix_files

    with options.keywords_for(DirectCoupling, arguments) as given:
        analysis = DirectCoupling(universe, **given)
    # A mistake in the sites should not cost a run.
    sites = analysis._site_nodes(arguments.source, arguments.target) if both else None
    results = analysis.run(**options.run_options(arguments)).results
    files = write_matrix_files(results, folder, "direct", **options.graph_options(arguments))
    files.append(write_columns(folder / "direct_springs.csv", results._table()))
    texts = [results.summary(), results.sampling_summary()]
    effects = None if sites is None else effects_between(results, *sites)
    if effects is not None:
        files += _write_effects(results, effects, folder)
        texts.append(effects.summary())
    results.report(page := folder / "direct.html", effects=effects)
    for text in texts:
        print_text("", text)
    print_files([*files, page])


def _write_effects(
    results: "DirectCouplingResults", effects: "MutationEffects", folder: Path
) -> list[Path]:
    from ...io.spreadsheet import write_columns
    from ...io.viewers.write import write_viewers
    from ...plot.figures import save_figure

    table = effects._table()
    files = [write_columns(folder / "direct_effects.csv", table)]
    files.append(save_figure(effects.plot(), folder / "direct_effects.png"))
    return files + write_viewers(
        results.to_networkx(),
        folder / "direct_viewers",
        structure=results.structure,
        scores=dict(zip(effects, table["relative_effect"], strict=True)),
        max_edges=0,
    )
