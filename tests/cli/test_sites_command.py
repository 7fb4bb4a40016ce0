import csv

import pytest
from site_systems import switch_chain

import mdakit_nmi
from mdakit_nmi.cli.main import main


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain")
    model, universe, sites = switch_chain(2000, 4.0)
    universe.atoms.write(folder / "chain.pdb", bonds=None)
    universe.atoms.write(folder / "chain.xtc", frames="all")
    numbers = {name: list(map(str, site.resids)) for name, site in sites.items()}
    inner = universe.atoms[model.route[1:-1]].resids
    select = f"resid 40:60 {' '.join(map(str, inner))}"
    files = [str(folder / "chain.pdb"), str(folder / "chain.xtc")]
    return ["sites", *files, "--select", select, "-q", "--from", *numbers["source"]], numbers, inner


def test_it_writes_the_mediators(chain, tmp_path, capsys):
    command, numbers, inner = chain
    target = ["--to", "resid", *numbers["target"]]
    assert main([*command, *target, "--shifts", "19", "--blocks", "2", "-o", str(tmp_path)]) == 0
    assert "are coupled" in capsys.readouterr().out
    results = mdakit_nmi.load(tmp_path / "sites.npz")
    with open(tmp_path / "sites_mediation.csv", encoding="utf-8-sig") as file:
        best = max(csv.DictReader(file), key=lambda row: float(row["mediation"]))
    assert best["label"] == next(iter(results.mediators()))
    assert int(best["label"][5:]) in inner
    for name in ("sites.html", "sites_mediation.png", "sites_viewers/network_pymol.py"):
        assert (tmp_path / name).stat().st_size


def test_overlapping_sites_end_with_one_line(chain, tmp_path, capsys):
    command, numbers, _ = chain
    assert main([*command, "--to", *numbers["source"], "-o", str(tmp_path)]) == 1
    assert "error: The source and the target overlap" in capsys.readouterr().err
