"""``mdakit-nmi inspect``: how the files were understood, before any time is spent on them."""

import textwrap
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from ...common.messages import duration
from .. import options

if TYPE_CHECKING:
    from MDAnalysis import Universe

Section = tuple[str, list[str]]
_HEADING, _WIDTH = 10, 100


def add_parser(subparsers: Any) -> None:
    summary = "the chains, ligands, box and frames that the analyses will see"
    parser = subparsers.add_parser(
        "inspect",
        help=f"show {summary}",
        description=f"Show {summary}, and the time and memory that the NMI will need. "
        "Nothing is computed or written.",
    )
    options.add_trajectory_options(parser)
    options.add_contact_options(parser)
    options.add_jobs_option(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    universe = options.universe_of(arguments)
    for heading, lines in _sections(universe, arguments):
        for place, line in enumerate(lines):
            print(
                textwrap.fill(
                    line,
                    _WIDTH,
                    initial_indent=("" if place else heading).ljust(_HEADING),
                    subsequent_indent=" " * (_HEADING + 2),
                    break_long_words=False,
                    break_on_hyphens=False,
                )
            )


def _sections(universe: "Universe", arguments: Namespace) -> list[Section]:
    import numpy as np

    from ...analysis.base.source import Source
    from ...estimators.inputs.frames import describe_frames
    from ...structure import overview
    from ...structure.contacts.rule import ContactRule, describe_contact_rule
    from ...structure.frames import reading
    from ...structure.geometry.whole import describe_box
    from ...structure.overview import counted
    from ...structure.topology.residues import Residues
    from ...structure.topology.selection import selected_atoms

    rule = ContactRule(arguments.contact_cutoff, arguments.contact_occupancy)
    residues = Residues(universe, arguments.numbering)
    residues.report()
    if arguments.select is None:
        analysed = np.flatnonzero(residues.polymer)
    else:
        atoms = selected_atoms(residues, universe, arguments.select)
        analysed = np.unique(residues.resindices[atoms])
    chains = overview.describe_chains(residues)
    size = f"{counted(len(universe.atoms), 'atom')} in {counted(len(residues), 'residue')}"
    remedy = ". There are no amino acids or nucleotides; name the atoms with --select."
    sections = [
        ("Topology", [f"{size}, {counted(len(chains), 'chain')}"]),
        ("Chains", chains or ["none"]),
        ("Ligands", [overview.describe_molecules(residues, overview.ligands_of(residues))]),
        ("Analysed", [counted(len(analysed), "residue") + remedy * (not len(analysed))]),
        ("Left out", [overview.describe_left_out(residues, analysed)]),
    ]
    if len(analysed):
        sections.append(("Contacts", [describe_contact_rule(residues, analysed, rule)]))
    if not hasattr(universe, "trajectory"):
        return [*sections, ("Frames", ["none; name a trajectory after the topology"])]
    sections.append(("Box", [describe_box(residues)]))
    source = Source(universe, None, arguments.discard, options.given_weights(arguments))
    with reading(universe) as trajectory:
        record = source.record(arguments.start, arguments.stop, arguments.step).drawn()
        lines = overview.describe_frames(trajectory, record.frame)
    sections.append(("Frames", [*lines, *filter(None, [describe_frames(record.table())])]))
    return [*sections, ("NMI", _cost(len(analysed), len(record.analysed), arguments.n_jobs))]


def _cost(nodes: int, frames: int, n_jobs: int) -> list[str]:
    from ...common.memory import available_memory
    from ...common.threads import thread_count
    from ...estimators.nmi.cost import Size
    from ...estimators.nmi.options import NMIOptions
    from ...structure.overview import counted

    threads, pairs, k = thread_count(n_jobs), nodes * (nodes - 1) // 2, NMIOptions().k
    if not pairs or frames <= k:
        return [f"needs at least 2 residues and {k + 1} frames"]
    size = Size(frames, nodes, 3 * nodes, pairs)
    memory, seconds = (
        size.memory(threads) + size.movable + 12 * nodes * frames,
        size.seconds(threads),
    )
    lines = [
        f"{counted(pairs, 'pair')}: {duration(seconds)} on "
        f"{counted(threads, 'core')} and {memory / 1e9:.2g} GB of memory, plus the time to read "
        "the frames. mdakit-nmi analyze takes about five times as long."
    ]
    if memory > (free := available_memory()):
        lines.append(f"Only {free / 1e9:.2g} GB is free. Use a larger --step or smaller --select.")
    return lines
