"""Draw docs/images/conditions.png: python -m benchmarks.figures.conditions DATA"""

import sys
import tempfile
from pathlib import Path

import MDAnalysis as mda
import numpy as np

from benchmarks.validation.conditions import LENGTH, planted
from benchmarks.validation.real_runs import Run
from mdakit_nmi import compare
from mdakit_nmi.plot.figures import save_figure
from mdakit_nmi.plot.series import plot_series

run = Run("Trypsin", sys.argv[1], tempfile.mkdtemp())
frames = np.split(run.universe.trajectory.coordinate_array.copy(), 4)
planted(run, "fast", frames[1], 3)
planted(run, "slow", frames[3], 5)
names = ("reference", "fast route", "nothing planted", "slow route")
conditions = {
    name: mda.Merge(run.universe.atoms).load_new(own, order="fac")
    for name, own in zip(names, frames, strict=True)
}
comparison = compare(conditions, replicas=[LENGTH] * 5, pairs="contacts", shifts=None)
save_figure(plot_series(comparison), Path(__file__).parents[2] / "docs/images/conditions.png")
