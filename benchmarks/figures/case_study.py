"""Run docs/case-study.md on the trypsin replicas, and keep its picture. Needs the extra `test`."""

import argparse
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.test_docs import ROOT, run_examples

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="folder of the public simulations")
    runs = parser.parse_args().data.resolve() / "trypsin"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for file in [*runs.glob("*.xtc"), runs / "trypsin.pdb"]:
            shutil.copyfile(file, file.name)
        run_examples(ROOT / "docs" / "case-study.md")
        shutil.copyfile("contacts.png", ROOT / "docs" / "images" / "case-study.png")
