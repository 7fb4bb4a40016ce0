"""The tables and the picture of a scan."""

from pathlib import Path

from ..io.spreadsheet import write_csv
from ..plot.figures import save_figure
from ..verdict.couplings import Couplings
from ..verdict.scan import patch_doubt
from .agreement import Agreement
from .scan import Scan


def write_scan_files(
    scan: Scan, agreement: Agreement | None, couplings: Couplings, folder: Path
) -> list[Path]:
    """``residues_to_try.csv``, ``patches.csv`` and, with measurements, ``measured.png``."""
    files = [folder / "residues_to_try.csv", folder / "patches.csv"]
    distances = dict(zip(scan._results.labels, scan._distances.tolist(), strict=True))
    columns = {"scan_score": scan.scores, "structural_score": scan.structural}
    columns |= {"distance": distances} | ({"measured": agreement.effects} if agreement else {})
    write_csv(
        files[0],
        ["residue", "why", *columns],
        [
            (label, why, *(own.get(label, "") for own in columns.values()))
            for label, why in scan._to_try.items()
        ],
    )
    write_csv(
        files[1],
        ["patch", "residues", "score", "error", "p_value", "distance", "doubt", "route"],
        [
            (
                number,
                " ".join(own.residues),
                own.score,
                own.error,
                own.p_value,
                own.distance,
                patch_doubt(own, couplings),
                " ".join(own.path.residues if own.path else ()),
            )
            for number, own in enumerate(scan.patches, 1)
        ],
    )
    return files + ([save_figure(agreement.plot(), folder / "measured.png")] if agreement else [])
