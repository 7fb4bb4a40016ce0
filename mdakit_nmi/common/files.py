"""Write files so that a crash never leaves half of one."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

_held: ContextVar[dict[Path, Path] | None] = ContextVar("held", default=None)


@contextmanager
def atomic_path(path: PathLike, *, at_once: bool = False) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` on success.

    Within `held_back` it does so only if `at_once`, which is for files such as checkpoints.
    """
    target = Path(path)
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it.")
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Rename it, or write elsewhere.")
    scratch = scratch_path(target)
    try:
        yield scratch
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        if at_once or (held := _held.get()) is None:
            os.replace(scratch, target)
        else:
            target = target.parent.resolve() / target.name
            os.replace(scratch, held.setdefault(target, scratch_path(target)))
    except OSError as error:
        if error.errno is None or error.filename not in (None, scratch, str(scratch)):
            raise
        raise OSError(
            error.errno,
            f"Cannot write {path} ({error.strerror}), so it is not saved. Make room, or "
            "write to another folder.",
        ) from error
    finally:
        scratch.unlink(missing_ok=True)


def scratch_path(target: Path) -> Path:
    """A hidden, unused name beside `target`, with the same suffix."""
    return target.with_name(f".{uuid.uuid4().hex[:12]}-{target.name}")


@contextmanager
def held_back() -> Iterator[dict[Path, Path]]:
    """Leave written files under scratch names. The caller gets them by target, and moves them."""
    held: dict[Path, Path] = {}
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def is_held_back() -> bool:
    """Whether this runs within `held_back`."""
    return _held.get() is not None


def held_path(path: Path) -> Path:
    """Where the content of a file is that may still be `held_back`."""
    return (_held.get() or {}).get(path.parent.resolve() / path.name, path)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def writable_folder(path: PathLike) -> Path:
    """Create a folder and prove that it takes files, before hours of work depend on it."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(
            f"Cannot write to the folder {folder} ({cause}). Choose another."
        ) from None
    return folder
