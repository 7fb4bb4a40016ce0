"""``mdakit-nmi demo``: a model with a known answer, or a short real run."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from ...common.errors import import_extra
from ...common.files import writable_folder
from .. import options
from ..output import finish_nmi, finish_study, print_text

_NMP_DOMAIN, _LID_DOMAIN = "ARG36", "ARG156"  # both hold the substrate in the closed state
_FOLD = "segid A and resid 9:93 and name CA"  # PDB 1HVR, without the ends that the dimer holds
_FRAMES, _SEED, _JUMP = 2000, 1, 1.5


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "demo",
        help="an example that needs no files of yours; start with --model",
        description="Run an example. Without --model it is adenylate kinase, pulled open in 98 "
        "frames, which shows what too short a run looks like.",
    )
    parser.add_argument(
        "--model",
        action="store_true",
        help="run analyze on a well-sampled model simulation with a planted route",
    )
    options.add_output_options(parser, default="nmi-demo")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    data = import_extra("MDAnalysisTests.datafiles", "demo")
    import_extra("plotly", "demo")
    (_model if arguments.model else _kinase)(data, arguments)


def _model(data: Any, arguments: Namespace) -> None:
    from ...models import plant
    from ...structure.topology.residues import Residues
    from ...study.analyze import analyze

    folder = writable_folder(arguments.output)
    fold = options.open_universe(data.CONECT, []).select_atoms(_FOLD)
    model = plant(fold, "switches", _JUMP, seed=_SEED)
    universe = model.universe(_FRAMES)
    labels = Residues(universe).labels
    route = [labels[residue] for residue in model.route]
    note = (
        "This is a model, not molecular dynamics: an elastic network of one chain of HIV-1 "
        "protease. A route is planted in it, whose residues jump between two places and mostly "
        f"copy the one before: {' → '.join(route)}."
    )
    sites = ["--from", route[0], "--to", route[-1]]
    print_text(note)
    command = " ".join(["mdakit-nmi analyze TOPOLOGY TRAJECTORY", *sites, "-o FOLDER"])
    print(f"\nThe same on files of yours:\n  {command}\n")
    study = analyze(universe, source=route[0], target=route[-1], **options.run_options(arguments))
    study = replace(study, _call=None)  # its frames are in no file that a record could name
    finish_study(study, folder, arguments.spelling, note)
    found = study.paths[0].residues
    print(
        f"The best path holds {len(set(found) & set(route))} of the {len(route)} planted residues, "
        f"and {len(set(found) - set(route))} others."
    )


def _kinase(data: Any, arguments: Namespace) -> None:
    folder = writable_folder(arguments.output)
    from ...analysis.nmi.analysis import NMIAnalysis
    from ...network import paths

    print("For a well-sampled answer from mdakit-nmi analyze, run: mdakit-nmi demo --model")
    print("This is adenylate kinase, pulled open in 98 frames. Expect warnings.", flush=True)
    universe = options.open_universe(data.PSF, [data.DCD])
    results = NMIAnalysis(universe).run(**options.run_options(arguments)).results
    finish_nmi(results, folder)
    routes = paths(results.to_networkx(), _NMP_DOMAIN, _LID_DOMAIN, n=10)
    print("\nBest path from the NMP domain to the LID domain:\n ", " - ".join(routes[0].residues))
    results.report(folder / "report.html", paths=routes)
    print(f"\nVerdict: {results.verdict(paths=routes).headline}")
    print(f"Open the report: {folder / 'report.html'}")
