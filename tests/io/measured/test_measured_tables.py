"""Measured effects, as labs write them, reach the right residues or are refused."""

import numpy as np
import pytest

from mdakit_nmi import AnalysisWarning, InputError
from mdakit_nmi.io.measured.names import Name, is_other_variant, parse_name
from mdakit_nmi.io.measured.residues import effects_by_residue, from_mapping
from mdakit_nmi.io.measured.table import read_measured

SEQUENCE = "MET ALA HIE LEU TRP GLY LYS ASP SER VAL PHE THR".split()  # noqa: SIM905


def nodes(*chains):
    """Residues numbered from 11 in each chain."""
    rows = [
        (f"{chain}:{name}{number}", name, number, "", chain, molecule)
        for molecule, (chain, names) in enumerate(zip("AB", chains, strict=False))
        for number, name in enumerate(names, 11)
    ]
    keys = ("label", "resname", "resid", "icode", "chain", "molecule")
    table = dict(zip(keys, map(np.array, zip(*rows, strict=True)), strict=True))
    return table | {"resindex": np.arange(len(rows))}


def effects(measured, table=None, distances=None):
    table = table or nodes(SEQUENCE)
    measured = from_mapping(measured, table) if isinstance(measured, dict) else measured
    found = effects_by_residue(measured, table, distances or np.zeros(len(table["label"])))
    return {table["label"][resindex]: value for resindex, value in found.items()}


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, encoding="utf-8"):
        (path := tmp_path / "effects.csv").write_text(text, encoding=encoding)
        return read_measured(path, column)

    return read


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("123", Name(123)),
        ("184A", Name(184, "A")),
        ("A123", Name(123, wild="A")),
        ("Ala 123", Name(123, wild="A")),
        ("Ala-123", Name(123, wild="A")),
        ("B:HIE57", Name(57, chain="B", wild="H")),
        ("B:57", Name(57, chain="B")),
        ("A:GLY-1", Name(-1, chain="A", wild="G")),
        ("GLY184A", Name(184, "A", wild="G")),
        ("G184A", Name(184, wild="G", mutant="A")),
        ("G184AV", Name(184, "A", wild="G", mutant="V")),
        ("p.Ala123Gly", Name(123, wild="A", mutant="G")),
        ("p.(Ala123Gly)", Name(123, wild="A", mutant="G")),
        ("NP_000305.3:p.Ala123Gly", Name(123, wild="A", mutant="G")),
        ("B:A123G", Name(123, chain="B", wild="A", mutant="G")),
        ("c.123A>G", None),
        ("rep1", None),
        ("1.5", None),
    ],
)
def test_names(text, name):
    assert parse_name(text) == name
    assert not is_other_variant(text)


@pytest.mark.parametrize(
    "text", ["WT", "K9*", "p.Lys9Ter", "p.Tyr20=", "A12del", "A12G/L14P", "p.[Ala12Gly;Leu14Pro]"]
)
def test_what_is_no_single_substitution(text):
    assert is_other_variant(text)


@pytest.mark.parametrize(
    "text",
    [
        "mutation,ddG,sd\nA12G,1,0.1\nA12V,2,0.1\nH13A,-0.25,0.2\nL14A,n.d.,\n",
        "A12G 1\nA12V 2\nH13A -0.25\n",
        "Of 3 May\n\nhgvs_pro\tscore\np.Ala12Gly\t1\np.Ala12Val\t2\np.His13Ala\t−0.25\nBy AB\n",
        "Position;WT;Mut;Effekt\n12;A;G;1,0\n12;A;V;2,0\n13;H;A;-0,25\n;;;\nMean;;;0,9\n",
        ",resid,resname,effect,n_mutations\n0,12,ALA,1.5,2\n1,13,HIS,-0.25,1\n",
        "residue,effect\nA:ALA12,1.5\nA:HIE13,-0.25\n",
    ],
)
def test_tables_give_the_mean_of_each_residue(read, text):
    assert effects(read(text, encoding="utf-8-sig")) == {"A:ALA12": 1.5, "A:HIE13": -0.25}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mutation,ddG\nA12G,>10\nH13A,1\nL14A,2\n", "line 2: the effect '>10'"),
        ("mutation,ddG\nA12G,1\nH13A,1\nL1$A,2\n", "line 4: 'L1.A' names no residue"),
        ("mutation,ddG\nA12G,1\nH13A,1\nL14A,2,5\n", "line 4 has 3 cells"),
        ("mutation,folding,binding\nA12G,1,2\n", "2 columns .* from 'folding', 'binding'"),
        ("mutation;kcat\nA12G;1,250\nH13A;3\n", "the comma in '1,250'"),
        ("gene,ddG\nKRAS,1\n", "no row with a residue"),
    ],
)
def test_unclear_tables_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_column_can_be_chosen(read):
    text = "mutation,folding,binding\nA12G,1,2\n"
    assert effects(read(text, "Binding")) == {"A:ALA12": 2}
    with pytest.raises(InputError, match="no columns of numbers named 'kcat'"):
        read(text, "kcat")


def test_other_numbering_is_refused_with_the_shift_that_fits():
    with pytest.raises(InputError, match=r"A13G is A:HIE13.*Adding -1 .* fit 5 of 5"):
        effects({"A13G": 1, "H14A": 1, "L15A": 1, "W16A": 1, "G17A": 1})
    with pytest.raises(InputError, match=r"None of the measured.*Adding 10 "):
        effects({"A2G": 1, "H3A": 1, "L4A": 1, "W5A": 1})


def test_what_is_left_out_is_named():
    measured = dict.fromkeys(nodes(SEQUENCE)["label"][1:], 1.0)
    with pytest.warns(AnalysisWarning) as warned:
        found = effects(measured | {"C11A": 5, "A99G": 5, "A12*": 5, "A12A": 5, "L14A": None})
    assert found == measured
    for warning, named in zip(warned, ("A12*, A12A", "C11A is A:MET11", "A99G"), strict=True):
        assert named in str(warning.message)


def test_the_chain_follows_from_the_types_or_from_the_site():
    unlike, like = nodes(SEQUENCE[::-1], SEQUENCE), nodes(SEQUENCE, SEQUENCE)
    assert effects({"A12G": 1, "L14A": 2}, unlike) == {"B:ALA12": 1, "B:LEU14": 2}
    assert effects({"A12G": 1}, like, [9] * 12 + [3] * 12) == {"B:ALA12": 1}
    with pytest.raises(InputError, match="12 could be A:PHE12, B:ALA12"):
        effects({12: 1}, unlike)
