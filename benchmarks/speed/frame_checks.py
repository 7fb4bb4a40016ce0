"""The share of a study's CPU time that goes into checking its frames.

python -m benchmarks.speed.frame_checks DATA
"""

import importlib
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import MDAnalysis as mda

from mdakit_nmi import analyze

STUDIES = {
    "BPTI, 58 residues, 500 frames": ("bpti_aa/bpti.gro", 1, {"source": "3-7", "target": "35-39"}),
    "Cyclophilin A, 163 residues, 3 × 251 frames": ("cypa/topology.pdb", 3, {}),
    "Trypsin, contacts only, 8 × 200 frames": ("trypsin/trypsin.pdb", 8, {"pairs": "contacts"}),
    "Asp7, 7 residues, 10,001 frames": ("asp7/asp7.pdb", 1, {}),
}
#: Each check, where it is called.
CHECKS = (
    "estimators.nmi.sampling.faults_of",
    "estimators.sites.coupling.faults_of",
    "estimators.nmi.plan._warn_of_few_values",
    "analysis.base.ensemble.original_frames",
    "analysis.base.ensemble._shapes",
    "analysis.base.source.warn_of_uneven_times",
    "analysis.base.source._warn_of_uneven_cut",
    "analysis.base.source.has_times",
    "analysis.base.source._is_empty",
)


def measured(universe, options):
    """The CPU seconds of the study, of saving it, and of the checks within the study."""
    spent = Counter()

    def timed(function):
        def call(*arguments):
            start = time.process_time()
            result = function(*arguments)
            spent[function.__name__] += time.process_time() - start
            return result

        return call

    with ExitStack() as stack:
        for check in CHECKS:
            module, _, name = f"mdakit_nmi.{check}".rpartition(".")
            owner = importlib.import_module(module)
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        start = time.process_time()
        study = analyze(universe, n_jobs=1, **options)
        middle = time.process_time()
        study.save(stack.enter_context(tempfile.TemporaryDirectory()))
        return middle - start, time.process_time() - middle, sum(spent.values())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for title, (topology, count, options) in STUDIES.items():
        path = Path(sys.argv[1], topology)
        universe = mda.Universe(path, sorted(path.parent.glob("*.xtc"))[:count])
        # The first run also loads the compiled code.
        study, saving, checks = min(measured(universe, options) for _ in range(2))
        share = checks / (study - checks)
        print(f"| {title} | {study:.1f} | {saving:.1f} | {checks:.3f} | {share:.1%} |", flush=True)
