"""What the commands print."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..analysis.base.matrix_results import MatrixResults
    from ..analysis.nmi.results import NMIResults
    from ..common.messages import Spelling

_PRINTED = 10


def finish_nmi(results: "NMIResults", folder: Path, **graph_options: Any) -> None:
    """Write the files of an NMI run and print its summary."""
    from ..study.result_files import write_nmi_files

    files = write_nmi_files(results, folder, **graph_options)
    rows, columns = results.nmi.shape
    print(f"\nNMI matrix of {rows} x {columns} from {results.parameters['n_frames']} frames.")
    if window := results.parameters["theiler"]:
        print(f"Theiler window: {window} frames.")
    print_text(results.sampling_summary())
    print_strongest(results)
    print_files(files)


def finish_study(
    study: Any, folder: Path, spelling: "Spelling", note: str | None = None, figures: str = "png"
) -> None:
    """Write the files of a study, and print its verdict."""
    from ..study.files import write_study

    files = write_study(study, folder, spelling, note, figures)
    if study.scan and study.scan.patches:
        _print_patches(study.scan.patches, study._evidence.couplings)
    elif site := study._evidence.site_nodes:
        print_pairs("Most strongly coupled to the site", study._evidence.couplings.to_site(site))
    print_verdict(study, files, spelling)


def print_verdict(study: Any, files: Sequence[Path], spelling: "Spelling") -> None:
    """End a study or a comparison."""
    from ..study.files import verdict_text

    print_files(files)
    print("", verdict_text(study, spelling), sep="\n")
    if files[-1].suffix == ".html":
        print(f"\nFor the evidence, open {files[-1]}")


def _print_patches(patches: Sequence[Any], couplings: Any) -> None:
    from ..common.errors import listing
    from ..verdict.scan import patch_doubt, patch_score

    rows = [
        (
            listing(own.residues, 4),
            patch_score(own),
            f"p = {own.p_value:.2g}",
            f"{own.distance:4.0f} Å",
            patch_doubt(own, couplings),
        )
        for own in patches
    ]
    print_table("The best distant patches (score, p-value, distance from the site)", rows)


def print_strongest(results: "MatrixResults") -> None:
    """List the strongest couplings, of distant nodes where there are any."""
    from ..verdict.couplings import FAR_APART, Couplings

    couplings = Couplings(results)
    among, which = couplings.distant, f"long-range couplings ({FAR_APART})"
    if among is None:
        among, which = couplings.listed, "couplings"
    print_pairs(f"Strongest {which}, by {couplings.name}", couplings.strongest(among, _PRINTED))


def print_pairs(heading: str, pairs: Sequence[Any]) -> None:
    """List the first pairs, each with its error, its distance and any doubt that a test raised."""
    from ..verdict.wording import UNTESTED, measured

    rows = [
        (
            *pair[:2],
            measured(pair.value, pair.error),
            f"{pair.distance:5.1f} Å" * (pair.distance > 0),
            pair.doubt * (pair.doubt != UNTESTED),
        )
        for pair in pairs[:_PRINTED]
    ]
    print_table(heading, rows)


def print_table(heading: str, rows: Sequence[Sequence[str]]) -> None:
    """Print rows of text in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print(f"\n{heading}:")
    for row in rows:
        print("  ".join(["", *map(str.ljust, row, widths)]).rstrip())


def print_files(files: Sequence[Path]) -> None:
    """Name what was written."""
    print("\nWrote:", *(f"  {file}" for file in files), sep="\n")


def print_text(*paragraphs: str) -> None:
    """Print at once, also into a log file. An empty paragraph is an empty line."""
    for text in paragraphs:
        print(textwrap.fill(text, 100, break_on_hyphens=False), flush=True)
