"""Simulate alanine dipeptide without a bias, and with PLUMED's metadynamics.

    python -m benchmarks.validation.plumed_runs ALA2.pdb FOLDER

It needs conda-forge's openmm-plumed and nothing of this package. frame_weights.py reads the runs.
In vacuum at 600 K, the longer plain run crosses every barrier, and so gives the answer.
"""

import sys
from pathlib import Path

import openmm
from openmm import app, unit
from openmmplumed import PlumedForce

KELVIN, FRAMES = 600, 10_000
STRIDES = {"plain": 1500, "metad": 200}
ANGLES = "phi: TORSION ATOMS=5,7,9,15\npsi: TORSION ATOMS=7,9,15,17\n"
BIASES = {
    "plain": None,
    "metad": "metad: METAD ARG=phi,psi PACE=250 HEIGHT=1.2 SIGMA=0.35,0.35 BIASFACTOR=4 "
    "GRID_MIN=-pi,-pi GRID_MAX=pi,pi GRID_BIN=60,60 CALC_RCT TEMP=600 FILE={folder}/HILLS",
}


def simulate(pdb, folder, name):
    system = app.ForceField("amber99sbildn.xml").createSystem(
        pdb.topology, constraints=app.HBonds, hydrogenMass=3 * unit.amu
    )
    if bias := BIASES[name]:
        # The table has two rows for each frame, so that they must be matched by time.
        output = (
            f"PRINT ARG=phi,psi,{name}.* STRIDE={STRIDES[name] // 2} FILE={folder}/{name}.colvar"
        )
        system.addForce(PlumedForce(f"{ANGLES}{bias.format(folder=folder)}\n{output}"))
    integrator = openmm.LangevinMiddleIntegrator(KELVIN, 2, 0.0025)
    integrator.setRandomNumberSeed(1)
    platform = openmm.Platform.getPlatformByName("Reference")
    run = app.Simulation(pdb.topology, system, integrator, platform)
    run.context.setPositions(pdb.positions)
    run.reporters.append(app.DCDReporter(str(folder / f"{name}.dcd"), STRIDES[name]))
    run.step(STRIDES[name] * FRAMES)


if __name__ == "__main__":
    Path(sys.argv[2]).mkdir(exist_ok=True)
    for name in sys.argv[3:] or BIASES:
        simulate(app.PDBFile(sys.argv[1]), Path(sys.argv[2]), name)
