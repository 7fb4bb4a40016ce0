"""Every command that reads trajectories takes the same files in the same way."""

import shutil
from pathlib import Path

import pytest
from MDAnalysisTests import datafiles

from mdakit_nmi import InputError
from mdakit_nmi.cli.main import build_parser
from mdakit_nmi.cli.options import files
from mdakit_nmi.structure import formats
from mdakit_nmi.structure.topology.residues import Residues

BPTI = Path(datafiles.PSF).parent / "mmcif" / "5PTI.cif.gz"


def test_mmcif_is_read_where_mdanalysis_can(tmp_path):
    if formats.reads_mmcif():
        assert Residues(files.open_universe(str(BPTI), [])).polymer.sum() == 58
    (tmp_path / "empty.cif").write_text("# nothing\n")
    with pytest.raises(InputError, match=r"empty\.cif.*onvert (it|the file) to PDB"):
        files.open_universe(str(tmp_path / "empty.cif"), [])


def test_what_mmcif_needs_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "find_spec", lambda name: name != "gemmi")
    (tmp_path / "model.CIF").write_text("# nothing\n")
    with pytest.raises(InputError, match=r"pip install .* gemmi"):
        files.open_universe(str(tmp_path / "model.CIF"), [])


def test_the_format_flag_names_what_content_and_suffix_do_not(tmp_path):
    path = shutil.copy(datafiles.XYZ, tmp_path / "run.001")
    words = ["inspect", datafiles.XYZ_psf, str(path)]
    with pytest.raises(InputError, match=r"run\.001. Name it with format="):
        files.universe_of(build_parser().parse_args(words))
    arguments = build_parser().parse_args([*words, "--format", "xyz"])
    assert len(files.universe_of(arguments).trajectory) == 10
    assert len(files.universe_of(arguments, [*words[1:], words[2]]).trajectory) == 20
