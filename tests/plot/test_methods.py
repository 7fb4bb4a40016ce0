"""The words for a site name all of it, and no more."""

import numpy as np
import pytest

from mdakit_nmi.plot.methods.data import site_text

RESIDUES = [("A", 25), ("A", 26), ("A", 27), ("A", 28), ("A", 31), ("B", 32), ("B", 33)]


def nodes(*parts):
    rows = [
        (f"{chain}:ALA{number}{part}", index, chain, number, "ALA")
        for part in parts
        for index, (chain, number) in enumerate(RESIDUES)
    ]
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("label", "resindex", "chain", "resid", "resname"), columns, strict=True))


@pytest.mark.parametrize(
    ("parts", "site", "text"),
    [
        ([""], "A:ALA26 A:ALA25 A:ALA27", "A:ALA25 to A:ALA27"),
        ([""], "A:ALA25 A:ALA26 A:ALA28", "A:ALA25, A:ALA26 and A:ALA28"),
        ([""], "A:ALA27 A:ALA28 A:ALA31", "A:ALA27, A:ALA28 and A:ALA31"),
        ([""], "A:ALA31 B:ALA32 B:ALA33", "A:ALA31, B:ALA32 and B:ALA33"),
        ([":phi", ":psi"], "A:ALA25:phi A:ALA25:psi A:ALA26:psi", "A:ALA25 and A:ALA26:psi"),
        ([":phi", ":psi"], "A:ALA25 A:ALA26 A:ALA27", "A:ALA25 to A:ALA27"),
        (["", ":chi1"], "A:ALA25 A:ALA25:chi1 A:ALA26 A:ALA27", "A:ALA25 to A:ALA27"),
    ],
)
def test_a_range_bridges_no_gap_and_no_chain_end(parts, site, text):
    assert site_text(site.split(), nodes(*parts)) == text
