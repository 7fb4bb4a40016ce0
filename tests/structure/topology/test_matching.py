"""Two systems pair up by number where that agrees with their sequences, and else by alignment."""

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests import datafiles
from nmi_systems import chain, molecule, system

from mdakit_nmi import DeltaNMI, InputError
from mdakit_nmi.common.errors import recorded_warnings
from mdakit_nmi.structure.matching import MatchedReader, match

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")


@pytest.fixture(scope="module")
def trace():
    return mda.Universe(datafiles.PSF, datafiles.DCD).select_atoms("name CA")


@pytest.fixture(scope="module")
def sequence(trace):
    return trace.resnames.tolist()


def protein(names, first=1, **more):
    return chain(len(names), first, resnames=names, **more)


def paired(first, second, select=None):
    """The labels that stand for each other, and what was said."""
    universes = [system(s, frames=2) if isinstance(s, list) else s for s in (first, second)]
    readers = [MatchedReader(universe, select) for universe in universes]
    with recorded_warnings() as said:
        match(*readers)
    return dict(zip(readers[0].labels, readers[1].labels, strict=True)), " ".join(said)


def test_a_renumbered_deletion_makes_no_difference(trace):
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 0.25, (100, 60, 3))
    noise[:, 49] = noise[:, 9] + rng.normal(0, 0.05, (100, 3))
    frames, kept = np.float32(trace[:60].positions + noise), np.arange(60) != 39
    wild = mda.Merge(trace[:60]).load_new(frames, order="fac")
    short = mda.Merge(trace[:60][kept]).load_new(frames[:, kept], order="fac")
    short.residues.resids = np.arange(1, 60)
    results = DeltaNMI.between(wild, short, n_jobs=1).run().results
    assert len(results.labels) == 59 and "LYS40" not in results.labels
    assert np.nanmax(np.abs(results.delta)) < 1e-6
    assert not any("mutations" in message for message in results.warnings)


def test_a_mutant_is_paired_by_number(sequence):
    mutant = [*sequence[:9], "TRP", *sequence[10:30]]
    pairs, said = paired(protein(sequence[:30]), protein(mutant))
    assert len(pairs) == 30 and pairs["GLY10"] == "TRP10"
    assert said == "Compared as mutations: GLY10 with TRP10."


@pytest.mark.parametrize("offset", [1, 7, 500])
def test_shifted_numbers_a_tag_and_a_ligand(sequence, offset):
    def bound(number):
        return molecule("ATP", number, {"PA": (5, 9, 0), "PB": (8, 9, 0)})

    tagged = protein(["HIS"] * 4 + sequence[:40], 1 + offset) + bound(45 + offset)
    pairs, said = paired(protein(sequence[:40]) + bound(41), tagged, "all")
    assert pairs == {
        f"{name}{number}": f"{name}{number + 4 + offset}"
        for number, name in enumerate([*sequence[:40], "ATP"], 1)
    }
    assert "matched by sequence" in said and "mutations" not in said


def test_a_deletion_near_the_end_is_not_taken_for_mutations(sequence):
    assert sequence[54:60] == ["ALA", "GLY", "LYS", "LEU", "VAL", "THR"]
    pairs, _ = paired(protein(sequence[:62]), protein(sequence[:54] + sequence[55:62]))
    assert "ALA55" not in pairs and pairs["THR60"] == "THR59"


def test_chains_in_another_order_and_without_names(sequence):
    one, other = sequence[:30], sequence[100:125]
    named = protein(one, chain="A") + protein(other, chain="B", origin=(0, 9, 0))
    pairs, _ = paired(named, protein(other) + protein(one, 26, origin=(0, 9, 0)))
    assert len(pairs) == 55
    assert (pairs["A:MET1"], pairs["B:ILE1"]) == ("MET26", "ILE1")


def test_the_copies_of_a_dimer_pair_up_in_order(sequence):
    def dimer(second, *names):
        return protein(sequence[:30], chain=names[0]) + protein(
            sequence[:30], second, chain=names[1], origin=(0, 9, 0)
        )

    pairs, _ = paired(dimer(1, "A", "B"), dimer(31, "", ""))
    assert (len(pairs), pairs["A:LEU5"], pairs["B:LEU5"]) == (60, "LEU5", "LEU35")


def test_distant_relatives_pair_up():
    """Two HIV proteases, one with half of its residues exchanged and all of them renumbered."""
    folder = datafiles.PSF.removesuffix("adk.psf")
    crystals = [mda.Universe(datafiles.CONECT), mda.Universe(f"{folder}4E43.pdb")]
    first, second = (
        mda.Merge(crystal.select_atoms("chainID A and name CA and not altloc B"))
        for crystal in crystals
    )
    rng = np.random.default_rng(0)
    names = second.residues.resnames
    changed = rng.random(len(names)) < 0.5
    second.residues.resnames = np.where(changed, rng.permutation(names), names)
    second.residues.resids += 200
    pairs, said = paired(first, second)
    assert [int(b[5:]) - int(a[5:]) for a, b in pairs.items()] == [200] * 99
    assert "Compared as mutations" in said


def test_unrelated_chains_are_refused(sequence):
    with pytest.raises(InputError, match="too unlike to align"):
        paired(protein(sequence[:50]), protein(sequence[100:150]))
    with pytest.raises(InputError, match="no residues in common"):
        paired(protein(sequence[:50]), protein(sequence[100:150], 300))
