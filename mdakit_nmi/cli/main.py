"""The entry point: find the subcommand, run it, and report problems without a traceback."""

import argparse
import importlib
import os
import pkgutil
import signal
import sys
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._version import __version__
from ..common.compile_notice import announced_compiling
from ..common.errors import AnalysisWarning, InputError, carried_warnings
from ..common.messages import Message, listening
from ..io.output_folder import whole_run
from . import commands
from .once import Command
from .output import print_text
from .spelling import flags_of


def build_parser() -> argparse.ArgumentParser:
    """The parser of all subcommands. Their modules import nothing heavy, so ``--help`` is quick."""
    parser = argparse.ArgumentParser(
        prog="mdakit-nmi",
        description="Which residues move together, and along which path does a signal travel?",
        epilog="New here? Try mdakit-nmi demo --model, then mdakit-nmi analyze on your files.",
    )
    parser.add_argument("--version", action="version", version=f"mdakit-nmi {__version__}")
    subparsers = parser.add_subparsers(
        title="commands", metavar="COMMAND", required=True, parser_class=Command
    )
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").add_parser(subparsers)
    for command in subparsers.choices.values():
        command.set_defaults(spelling=flags_of(command))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    arguments = build_parser().parse_args(argv)
    os.environ.setdefault("MPLBACKEND", "Agg")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # "Å" must not end a run on an ASCII terminal

    said: set[str] = set()  # a command that runs several analyses would repeat itself

    def show(message: Warning | str, category: type[Warning], filename: str, *_: Any) -> None:
        # MDAnalysis remarks on attributes that it guesses or lacks; what matters of that, we say.
        ours = issubclass(category, AnalysisWarning) or "MDAnalysis" not in filename
        if ours and str(message) not in said:
            said.add(str(message))
            _say(arguments, "warning", message)

    with warnings.catch_warnings(), carried_warnings():
        warnings.simplefilter("always", AnalysisWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            with (
                _ended_like_ctrl_c(),
                announced_compiling(not getattr(arguments, "quiet", False)),
                whole_run(_named_files(arguments), getattr(arguments, "result", None)),
                listening(lambda news: print_text(news.spelled(arguments.spelling))),
            ):
                status = arguments.run(arguments)
        except BrokenPipeError:  # the reader, such as head, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (InputError, ImportError, OSError) as error:
            unnamed = isinstance(error, OSError) and error.filename is None and error.strerror
            _say(arguments, "error", unnamed or error)
            return 1
        except MemoryError:
            _say(arguments, "error", "Out of memory. Use a larger --step or a smaller --select.")
            return 1
        except KeyboardInterrupt as stop:
            print("\nInterrupted.", file=sys.stderr)
            return 128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    return status or 0


class _Terminated(KeyboardInterrupt):
    """A scheduler's time limit."""


@contextmanager
def _ended_like_ctrl_c() -> Iterator[None]:
    """Let SIGTERM keep the finished files too."""

    process = os.getpid()

    def stop(*_: Any) -> None:
        if os.getpid() != process:  # a forked reader, which its pool ends in this way
            os._exit(128 + signal.SIGTERM)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one must not cut the saving short
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier or signal.SIG_DFL)


def _say(arguments: argparse.Namespace, kind: str, message: object) -> None:
    text = f"{kind}: {Message(message).spelled(arguments.spelling)}"
    if sys.stderr.isatty():
        text = textwrap.fill(
            text, 100, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    print(text, file=sys.stderr)


def _named_files(arguments: argparse.Namespace) -> set[Path]:
    """The files that the command line names as input."""
    values = [value for name, value in vars(arguments).items() if name != "output"]
    while any(isinstance(value, list) for value in values):
        values = [
            own for value in values for own in (value if isinstance(value, list) else [value])
        ]
    return {
        Path(word).resolve() for word in values if isinstance(word, str) and os.path.isfile(word)
    }
