"""Print the seconds and peak bytes of one run, for nmi_resources.py. Long runs are sampled."""

import re
import sys
from pathlib import Path

import MDAnalysis as mda

from benchmarks.speed.timing import extrapolated
from mdakit_nmi import NMIAnalysis

universe = mda.Universe(f"{sys.argv[1]}/run.pdb", f"{sys.argv[1]}/run.dcd")
every = 64 if len(universe.atoms) * len(universe.trajectory) > 5e6 else 1
seconds = extrapolated(every, lambda: NMIAnalysis(universe, n_jobs=2).run())
# The peak that `resource` gives would include the parent's.
print(seconds, 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]))
