"""The tables and pictures of groups and of equivalent chains."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...io.spreadsheet import write_columns, write_matrix_csv
from ...plot.figures import save_figure
from .copies import Copies
from .coupling import Groups


def write_group_files(groups: Groups | None, folder: Path) -> list[Path]:
    """``groups.csv``, ``group_residues.csv`` and ``group_network.png``."""
    if groups is None:
        return []
    return [
        write_columns(folder / "groups.csv", groups.pairs),
        write_columns(folder / "group_residues.csv", groups.residues),
        save_figure(groups.plot(), folder / "group_network.png"),
    ]


def write_condition_groups(conditions: Mapping[str, Groups], folder: Path) -> list[Path]:
    """The same two tables, with the rows of all conditions."""
    written = []
    for file, entry in (("groups.csv", "pairs"), ("group_residues.csv", "residues")):
        if tables := [getattr(own, entry) for own in conditions.values()]:
            columns = {"condition": np.repeat([*conditions], [len(own["mi"]) for own in tables])}
            rows = {name: [v for own in tables for v in own[name].tolist()] for name in tables[0]}
            written.append(write_columns(folder / file, columns | rows))
    return written


def write_copy_files(sets: Sequence[Copies], folder: Path) -> list[Path]:
    """For each set of equivalent chains: their average, where they differ, and a picture."""
    written = []
    for number, copies in enumerate(sets, 1):
        stem = f"copies{number}" if len(sets) > 1 else "copies"
        average = folder / f"{stem}_average.csv"
        write_matrix_csv(average, copies.average, next(iter(copies.labels.values())))
        written += [
            average,
            write_columns(folder / f"{stem}_differences.csv", copies.differences),
            save_figure(copies.plot(), folder / f"{stem}.png"),
        ]
    return written
