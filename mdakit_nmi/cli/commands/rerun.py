"""``mdakit-nmi rerun``: a study or a comparison again, from its record."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import writable_folder
from ...common.messages import KEYWORDS
from .. import options
from ..output import print_text, print_verdict


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "rerun",
        help="repeat a study or a comparison from its run.toml",
        description="Check that the input files are unchanged, repeat the study, and say whether "
        "every file is the same to the byte. The exit status is 3 if one is not.",
    )
    parser.add_argument("record", metavar="RUN.toml", help="the record, or its folder")
    parser.add_argument(
        "--inputs", metavar="FOLDER", help="look here, and below, for input files that have moved"
    )
    options.add_output_options(parser)
    options.add_figures_option(parser, default=None)
    options.add_computing_options(parser)
    parser.set_defaults(run=partial(run, commands=subparsers.choices))


def run(arguments: Namespace, commands: Any) -> int:
    from ...analysis.nmi.analysis import NMIAnalysis
    from ...study.comparison.files import write_comparison
    from ...study.files import write_study
    from ...study.record.file import NAME, read_record
    from ...study.record.repeat import Repetition

    path = Path(arguments.record)
    record = read_record(path := path / NAME if path.is_dir() else path)
    if Path(arguments.output, path.name).resolve() == path.resolve():
        raise InputError(f"{arguments.output} holds the study itself. Give another folder with -o.")
    figures = arguments.figures or record.figures
    repetition = Repetition(record, arguments.inputs and Path(arguments.inputs))
    folder = writable_folder(arguments.output)
    arguments.checkpoint = arguments.checkpoint and Path(arguments.checkpoint).resolve()
    with options.keywords_for(NMIAnalysis, arguments) as computing:
        found = repetition.run(**computing, verbose=options.shows_progress(arguments))
    spelling = commands[record.call.function].get_default("spelling")
    spelling = KEYWORDS if record.interface == "python" else spelling
    write: Any = write_study if record.call.function == "analyze" else write_comparison
    files = write(found, folder, spelling, figures=figures)
    print_verdict(found, files, spelling)
    same, text = repetition.outcome(files, folder, figures)
    print_text("", text)
    return 0 if same else 3
