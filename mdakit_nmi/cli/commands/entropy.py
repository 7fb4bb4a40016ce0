"""``mdakit-nmi entropy``: configurational entropy, or with ``--solvent`` the solvent's."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import writable_folder
from .. import options
from ..options.states import add_state_options, chosen_states
from ..output import print_files

_SOLUTE_ONLY = ("modes", "align", "state", "states", "distance")
_QUANTITIES = {
    "schlitter": "Schlitter",
    "quasiharmonic": "quasi-harmonic",
    "anharmonic": "anharmonic correction",
    "anharmonic_error": "its standard error",
    "entropy": "entropy",
    "ideal_gas_entropy": "ideal gas",
    "excess_entropy": "excess over the ideal gas",
    "label_entropy": "R ln(N!)/N, not added",
    "difference": "second minus first",
}


def add_parser(subparsers: Any) -> None:
    summary = "configurational entropy of a molecule, or translational entropy of a solvent"
    parser = subparsers.add_parser("entropy", help=summary, description=f"Estimate the {summary}.")
    options.add_trajectory_options(parser, weighted=False)
    options.add_output_options(parser)
    parser.add_argument("--temperature", type=float, metavar="K", help="of the run; required")
    parser.add_argument(
        "--method",
        metavar="NAME",
        help="quasiharmonic (default), schlitter or eptm; "
        "with --solvent: gaussian (default), knn or eptm",
    )
    parser.add_argument(
        "--masses",
        type=float,
        nargs="+",
        metavar="U",
        help="one for all atoms, or one each (with --solvent: for the atoms of one molecule)",
    )
    parser.add_argument("--seed", type=int, help="chooses the frames that eptm holds out")
    group = parser.add_argument_group("configurational entropy")
    group.add_argument(
        "--modes", type=int, metavar="N", help="modes that eptm corrects (default: 6)"
    )
    group.add_argument(
        "--align",
        metavar="FIT",
        help='"weighted" lets mobile atoms count less; a selection fits on its atoms',
    )
    group.add_argument(
        "--no-align", dest="align", action="store_const", const=False, help="do not superpose"
    )
    add_state_options(parser)
    group = parser.add_argument_group("solvent entropy")
    group.add_argument(
        "--solvent",
        action="store_true",
        help="analyse the selected residues as a solvent (default: all but the polymers)",
    )
    group.add_argument("--relabelled", action="store_true", help="also write relabelled.xtc")
    options.add_jobs_option(group)
    parser.set_defaults(run=run, relabelled=None)


def run(arguments: Namespace) -> None:
    for name in _SOLUTE_ONLY if arguments.solvent else ("relabelled",):
        if getattr(arguments, name) is not None:
            needs = "does not apply with" if arguments.solvent else "needs"
            raise InputError(f"--{name} {needs} --solvent. Leave it out.")
    universe = options.universe_of(arguments)
    folder = writable_folder(arguments.output)
    from threadpoolctl import threadpool_limits

    from ...analysis.entropy.configurational import ConfigurationalEntropy
    from ...analysis.entropy.solvent import SolventEntropy
    from ...common.threads import thread_count

    kind = SolventEntropy if arguments.solvent else ConfigurationalEntropy
    states = {} if arguments.solvent else {"states": chosen_states(arguments, universe)}
    with threadpool_limits(thread_count(arguments.n_jobs)):
        analysis = options.analysed(kind, universe, arguments, **states)
    files = _write(analysis.results, folder)
    _print_summary(analysis.results)
    if arguments.relabelled:
        files.append(folder / "relabelled.xtc")
        analysis.write_relabelled(files[-1])
    print_files(files)


def _sections(results: Any) -> list[tuple[str, dict[str, float]]]:
    """The numbers to show, under the name of their state."""
    parts: list[tuple[str, Mapping[str, float]]] = [("", results)]
    if "states" in results:
        parts = [(f"state {name}", state) for name, state in results.states.items()]
        parts.append(("difference", {"difference": results.difference}))
    return [(name, {key: part[key] for key in _QUANTITIES if key in part}) for name, part in parts]


def _write(results: Any, folder: Path) -> list[Path]:
    from ...io.spreadsheet import write_csv
    from ...plot.figures import save_figure

    saved, table, picture = (folder / f"entropy.{end}" for end in ("npz", "csv", "png"))
    results.save(saved)
    rows = [(name, *entry) for name, part in _sections(results) for entry in part.items()]
    write_csv(table, ["state", "quantity", "J/(mol K)"], rows)
    save_figure(results.plot(), picture)
    return [saved, table, picture]


def _print_summary(results: Any) -> None:
    settings = results.parameters
    solvent = "n_molecules" in settings
    if solvent:
        subject = f"Translational entropy of {settings['n_molecules']} molecules"
    else:
        subject = f"Configurational entropy of {settings['n_atoms']} atoms"
    frames = f"{settings['n_frames']} frames"
    if "states" in results:
        frames += (
            f", in subsets of {min(map(len, results.state_frames.values()))} frames per state,"
        )
    print(
        f"\n{subject} from {frames} at {settings['temperature']:g} K "
        f"({settings['method']}), in J/(mol K):"
    )
    for name, part in _sections(results):
        if name:
            print(f"{name}:")
        for key, value in part.items():
            print(f"  {_QUANTITIES[key]:<26}{value:10.2f}")
    if solvent:
        print("Per mole of indistinguishable molecules: ln N! is not added.")
        print("Rotation is not included.")
        if results.per_molecule:
            print("This is a per-molecule bound: correlations between molecules are left out.")
