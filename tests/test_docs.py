"""Run every example of the README and the manual, page by page, in a scratch folder."""

import re
import shlex
import shutil
from pathlib import Path

import MDAnalysis as mda
import pytest
from MDAnalysisTests.datafiles import DCD, DCD2, PSF

from mdakit_nmi.cli.main import main

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(python|bash)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    """Python blocks and mdakit-nmi commands, in the page's order."""
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield language, text
        else:
            lines = text.replace("\\\n", " ").splitlines()
            yield from ((language, line) for line in lines if line.startswith("mdakit-nmi "))


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if any(examples(page))
]


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for name, trajectory in (("run2.xtc", DCD2), ("run1.xtc", DCD)):
        universe = mda.Universe(PSF, trajectory)
        universe.atoms.write(folder / name, frames="all")
    universe.add_TopologyAttr("chainIDs", ["A"] * len(universe.atoms))
    universe.segments.segids = "A"
    universe.atoms.write(folder / "protein.pdb", bonds=None)
    return folder


@pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run(page, example_files, tmp_path, monkeypatch):
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, str(page), "exec"), namespace)
        else:
            assert main(shlex.split(text, comments=True)[1:]) == 0, text
