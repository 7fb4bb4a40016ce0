"""A study with one site, on an elastic fold in which a distant patch follows the site's switch."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from planted_studies import protease
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

from mdakit_nmi import InputError, NMIResults, analyze, load
from mdakit_nmi.cli.main import main
from mdakit_nmi.models import plant

pytestmark = pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
FRAMES = 400


def switched(seed=0):
    """The run, and the numbers of the residues of the site and of the patch."""
    model, rng = plant(protease(), "none"), np.random.default_rng(seed)
    distances = cdist(model.fold.beads, model.fold.beads)
    site = np.argsort(distances[23])[:4]
    patch = np.argsort(distances[np.abs(distances[23] - 22).argmin()])[:3]
    points = model.fold.beads + model.displacements(FRAMES, seed=seed)
    axes = np.random.default_rng(0).normal(size=(7, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    points[:, [*site, *patch]] += rng.choice([-1, 1], (FRAMES, 1, 1)) * axes
    resids = protease().resids
    return model.fold.universe(points.astype("f4")), resids[site].tolist(), resids[patch].tolist()


def numbers(labels):
    return {int(re.search(r"\d+$", label)[0]) for label in labels}


def rows(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def planted():
    universe, site, patch = switched()
    return analyze(universe, source=site, n_jobs=1), patch


def test_the_patch_comes_first_with_its_route_and_holds_up(planted):
    study, patch = planted
    best, second, *_ = study.scan.patches
    assert numbers(best.residues) == numbers([*study.scan.scores][:3]) == set(patch)
    assert best.p_value < 0.05 < second.p_value and best.score > 4 * best.error
    assert best.path.residues[0] in study.source and best.path.residues[-1] in best.residues
    assert all(study.graph.has_edge(*edge) for edge in best.path.edges)
    assert {*study.scan.scores} == {*study.scan.structural} == {*study.graph} - {*study.source}
    finding = study.verdict().findings["site"]
    assert finding.answer == "yes" and best.residues[0] in finding.reason
    assert "leads, not predictions" in finding.advice


def test_the_error_is_of_the_size_of_the_scatter_between_runs(planted):
    others = (switched(seed)[:2] for seed in range(1, 7))
    options = {"blocks": None, "shifts": None, "n_jobs": 1}
    studies = [analyze(universe, source=site, **options) for universe, site in others]
    scatter = np.std([own.scan.patches[0].score for own in studies], ddof=1)
    assert scatter / 2.5 < planted[0].scan.patches[0].error < scatter * 2.5
    assert studies[0].verdict().findings["site"].answer == "perhaps"  # it has no error


def test_other_sites_get_no_patch_and_too_large_a_one_no_answer(planted):
    study, _ = planted
    assert study.with_sites("60-63").verdict().findings["site"].answer == "no"
    large = study.with_sites("20-37").verdict().findings["site"]
    assert large.answer == "cannot tell" and "so large a share" in large.reason


def test_a_small_molecule_is_called_so():
    study = analyze(switched()[0], "resid 44:56", source=50, n_jobs=1)
    assert study.scan is None and "too small to have a distant part" in " ".join(study.notes)


def test_a_site_without_an_nmi_gets_no_scores(planted):
    study, _ = planted
    broken = NMIResults({**study.nmi, "nmi": study.nmi.nmi.copy()})
    broken.nmi[0, 20:] = broken.nmi[20:, 0] = np.nan
    again = replace(study, nmi=broken).with_sites(broken.labels[0])
    assert again.scan is None and "76% of the site's couplings have no NMI" in again.notes[-1]


def test_effects_that_follow_the_scan_add_to_the_structure_and_those_of_burial_do_not(planted):
    scan, rng = planted[0].scan, np.random.default_rng(0)
    effects = {label: score + rng.normal(0, 0.3) for label, score in scan.scores.items()}
    found = scan.against(effects)
    structural = [scan.structural[label] for label in effects]
    assert found.rho == pytest.approx(spearmanr([*scan.scores.values()], [*effects.values()])[0])
    assert found.structural_rho == pytest.approx(spearmanr(structural, [*effects.values()])[0])
    assert 0.4 < found.interval[0] < found.partial < found.interval[1]
    assert "fitness" in scan.against({label: -v for label, v in scan.structural.items()}).summary()
    noisy = ({n: v + rng.normal(0, 0.2) for n, v in scan.structural.items()} for _ in range(400))
    assert sum("adds nothing" in scan.against(own).summary() for own in noisy) >= 0.9 * 400
    with pytest.raises(InputError, match="Only 9 of the measured residues"):
        scan.against(dict([*effects.items()][:9]))


def test_the_command_shows_the_scan_everywhere_and_its_folder_opens_again(tmp_path, capsys):
    universe, site, patch = switched()
    universe.atoms.write(tmp_path / "fold.pdb")
    universe.atoms.write(tmp_path / "run.dcd", frames="all")
    lines = [f"p.{r.resname.title()}{r.resid}Trp,{r.resid % 7},1\n" for r in universe.residues]
    (table := tmp_path / "effects.csv").write_text("variant,=kcat,Km\n" + "".join(lines))
    out, files = tmp_path / "out", [tmp_path / "fold.pdb", tmp_path / "run.dcd"]
    command = ["analyze", *files, "--from", *site, "--measured", table, "--n-jobs", 1, "-o", out]
    assert main([*map(str, command)]) != 0
    printed = capsys.readouterr()
    assert "Choose with --column from '=kcat', 'Km'" in " ".join(printed.err.split())
    assert "this takes" not in printed.out  # refused before the run
    assert main([*map(str, command), "--column", "=kcat"]) == 0

    study, tried = load(out), rows(out / "residues_to_try.csv")
    assert numbers(row["residue"] for row in tried if row["why"] == "in patch 1") == set(patch)
    rest = [float(row["structural_score"]) for row in tried if not row["why"]]
    assert len(tried) == 80 and rest == sorted(rest, reverse=True)
    assert rows(out / "patches.csv")[0]["route"].split() == [*study.scan.patches[0].path.residues]
    again = study.with_sites(site)
    assert (again.scan.patches, again.scan.scores) == (study.scan.patches, study.scan.scores)
    assert study.verdict().findings == again.verdict().findings
    expected = study.scan.against(table, column="=kcat").summary()
    assert study.verdict().findings["measured"].reason == expected
    page = (out / "report.html").read_text(encoding="utf-8")
    assert all(
        f'id="{own}"' in page for own in ("distant-patches", "residues-to-try", "measurements")
    )
    drawn = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])["network"]
    assert numbers([drawn["labels"][drawn["paths"][0][-1]]]) < set(patch)
    assert study.scan.patches[0].path.residues[-1] in (out / "viewers/network_pymol.py").read_text()
    assert (out / "measured.png").is_file()


def test_measurements_need_one_site():
    with pytest.raises(InputError, match="scan from one site"):
        analyze(switched()[0], source=20, target=60, measured={30: 1.0})
