"""Run every example of the README, the manual and the docstrings, in a scratch folder."""

import doctest
import importlib
import inspect
import re
import shlex
import shutil
from itertools import chain
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, DCD2, PSF

import mdakit_nmi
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


@pytest.fixture
def active_site_files(shared_data, tmp_path_factory):
    """The worked study's data, cut to the active site and every fourth frame to be quick."""
    folder = tmp_path_factory.mktemp("trypsin")
    for run in sorted((shared_data / "trypsin").glob("*.xtc")):
        universe = mda.Universe(run.with_name("trypsin.pdb"), run)
        atoms = universe.select_atoms("resid 36:44 80:86 170:178 190:195 or resname BEN")
        atoms.write(folder / run.name, frames=universe.trajectory[::4])
    atoms.write(folder / "trypsin.pdb", bonds=None)
    return folder


def run_examples(page):
    """In the current folder. A word with a star stands for its files, as in a shell."""
    namespace = {"__name__": "example"}
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, str(page), "exec"), namespace)
        else:
            words = shlex.split(text, comments=True)[1:]
            files = (sorted(map(str, Path().glob(word))) if "*" in word else [] for word in words)
            expanded = [own or [word] for word, own in zip(words, files, strict=True)]
            assert main(list(chain(*expanded))) == 0, text


@pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run(page, example_files, tmp_path, monkeypatch, request):
    if page.stem == "case-study":
        example_files = request.getfixturevalue("active_site_files")
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    run_examples(page)


MODULES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts)
    for file in sorted(ROOT.glob("mdakit_nmi/**/*.py"))
    if ">>> " in file.read_text(encoding="utf-8")
]


@pytest.mark.filterwarnings("ignore::mdakit_nmi.AnalysisWarning")
@pytest.mark.parametrize("module", MODULES)
def test_docstring_examples_run(module, example_files, tmp_path, monkeypatch):
    """Examples start from the names that the Python reference defines at its top."""
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {name: getattr(mdakit_nmi, name) for name in mdakit_nmi.__all__}
    names |= {"np": np, "mda": mda, "universe": mda.Universe("protein.pdb", "run1.xtc")}
    outcome = doctest.testmod(
        importlib.import_module(module), globs=names, optionflags=doctest.ELLIPSIS, verbose=False
    )
    assert outcome.attempted and not outcome.failed


def entry_points(module):
    """Public functions, analyses, and the methods that we define on public classes."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from entry_points(value)
        elif inspect.isfunction(value) or hasattr(value, "run"):
            yield value, inspect.getdoc(value)
        for member in dir(value) if inspect.isclass(value) else ():
            method = getattr(value, member, None)
            ours = getattr(method, "__module__", None) or ""
            if inspect.isroutine(method) and ours.startswith("mdakit_nmi") and member[0] != "_":
                # A method that overrides another documents only what it adds.
                texts = (
                    getattr(base, member).__doc__ for base in value.__mro__ if member in vars(base)
                )
                yield getattr(method, "__func__", method), "".join(filter(None, texts))


def test_every_entry_point_has_parameters_returns_and_an_example():
    lacking = []
    for entry, text in dict(entry_points(mdakit_nmi)).items():
        signature, text = inspect.signature(entry), re.sub(r"\n +", "\n", text or "")
        gives = not inspect.isclass(entry) and signature.return_annotation not in (None, "None")
        needed = {
            "Parameters\n---": set(signature.parameters) - {"self", "cls"},
            "Returns\n---": gives,
            ">>> ": True,
        }
        if missing := [part[:3] for part, wanted in needed.items() if wanted and part not in text]:
            lacking.append(f"{entry.__module__}.{entry.__qualname__}: {', '.join(missing)}")
    assert not lacking, "\n".join(lacking)
