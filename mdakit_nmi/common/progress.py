"""Progress bars on a terminal or in a notebook, and a few plain lines in a log file."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm.auto import tqdm

from .compile_notice import announced_compiling

_LEAST_PAUSE = 60.0  # seconds between two lines of a log


class _Lines:
    """Takes the place of a terminal. It passes on a bar's last state, and ever fewer before it."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._due, self._state = _LEAST_PAUSE, ""

    def write(self, text: str) -> None:
        self._state = text.strip() or self._state
        elapsed = time.monotonic() - self._started
        if self._state and (text.endswith("\n") or elapsed >= self._due):
            print(self._state, file=sys.stderr, flush=True)
            self._due, self._state = max(elapsed + _LEAST_PAUSE, 1.5 * elapsed), ""

    def flush(self) -> None:
        """Each line is flushed as it is written."""


def bar_style() -> dict[str, Any]:
    """Keywords of tqdm for a new bar."""
    if "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()):
        return {
            "bar_format": "{desc}: {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left"
        }
    plain = "{desc}: {percentage:.0f}% after {elapsed}, {remaining} left"
    return {"bar_format": plain, "file": _Lines(), "position": 0}


@contextmanager
def progress_bar(description: str, total: int, verbose: bool, initial: int = 0) -> Iterator[tqdm]:
    """A bar that shows the share done and the time left."""
    bar = tqdm(desc=description, total=total, initial=initial, disable=not verbose, **bar_style())
    with bar, announced_compiling(verbose):
        yield bar
