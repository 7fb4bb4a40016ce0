"""The translational entropy of a solvent, by permutation reduction.

Solvent molecules diffuse through the whole box, which no simulation samples. But they are
identical, so each frame can be relabelled to keep every label near one site. That changes no
thermodynamic quantity, and leaves a compact density whose entropy can be estimated::

    solvent = SolventEntropy(universe, "resname SOL", temperature=300).run()
    solvent.results.entropy
"""

from collections.abc import Mapping
from typing import Any

import MDAnalysis
import numpy as np
from MDAnalysis import AtomGroup, Universe
from MDAnalysis.coordinates.timestep import Timestep
from numpy.typing import ArrayLike
from scipy.special import gammaln

from ...common.errors import InputError, check_choice, check_integer, recorded_warnings, warn
from ...common.files import PathLike, atomic_path
from ...common.memory import affordable_threads
from ...common.threads import thread_count
from ...estimators.entropy.differential import METHODS
from ...estimators.entropy.eptm import fewest_eptm_frames
from ...estimators.entropy.harmonic import thermal_variance
from ...estimators.entropy.permutation import reduce_permutations
from ...estimators.entropy.translation import FEWEST_FRAMES, position_entropy
from ...estimators.inputs.frames import Discard
from ...structure.frames import reading
from ...structure.geometry.solvent import periodic_cell, solvent_molecules, whole_molecules
from ...structure.topology.numbering import Numbering, numbering_name
from ...structure.topology.residues import Residues
from ...structure.topology.selection import Selection, described, universe_of
from ..base.collector import FrameCollector
from ..base.ensemble import drop_repeats
from ..base.source import Collected, Weights
from .solvent_results import SolventEntropyResults
from .thermal import GAS_CONSTANT, checked_masses, checked_temperature, warn_if_not_eptm


class SolventEntropy(FrameCollector):
    """Translational entropy of one species of solvent, in the frame of the periodic box.

    Parameters
    ----------
    atoms : Universe or AtomGroup
        The system to analyse. A Universe without `select` means everything but its amino acids
        and nucleotides.
    select : str or AtomGroup, optional
        Only these of the `atoms` are analysed. Each residue that it touches is one whole molecule.
    temperature : float
        The temperature of the simulation, in K. It is required, as a trajectory does not record it.
    method : {"gaussian", "knn", "eptm"}
        How the entropy of the relabelled positions is estimated; see
        `mdakit_nmi.estimators.differential_entropy`.
    masses : float or array, optional
        The masses in u of the atoms of one molecule, in place of the topology's.
    seed : int
        It chooses the frames that ``"eptm"`` holds out to test its correction.
    numbering, n_jobs, verbose
        As in `NMIAnalysis`.
    discard
        As in `NMIAnalysis`.
    frame_weights
        Weights are refused.

    Attributes
    ----------
    results : SolventEntropyResults
        ``entropy``, ``ideal_gas_entropy``, ``site_entropy`` and more.

    Examples
    --------
    An ideal gas of ten argon atoms stands in for a simulation:

    >>> gas = mda.Universe.empty(10, n_residues=10, atom_resindex=range(10))
    >>> positions = 20 * np.random.default_rng(0).random((50, 10, 3), dtype="f4")
    >>> gas = gas.load_new(positions, order="fac", dimensions=[20, 20, 20, 90, 90, 90])
    >>> SolventEntropy(gas, temperature=300, masses=39.948).run().results.per_molecule
    True
    """

    results: SolventEntropyResults
    _unweighted = (
        "this entropy depends on the number of frames, which weights would lower. Use an unbiased "
        "run."
    )
    _kept_from_workers = ("_reduction",)

    def __init__(
        self,
        atoms: Universe | AtomGroup,
        select: Selection | None = None,
        *,
        temperature: float | None = None,
        method: str = "gaussian",
        masses: ArrayLike | None = None,
        numbering: Numbering | None = None,
        discard: Discard = None,
        frame_weights: Weights = None,
        seed: int = 0,
        n_jobs: int = -1,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            universe_of(atoms), discard=discard, frame_weights=frame_weights, verbose=verbose
        )
        self._temperature = checked_temperature(temperature)
        check_choice("method", method, METHODS)
        check_integer("seed", seed, 0)
        thread_count(n_jobs)
        self._method, self._seed, self._n_jobs = method, seed, n_jobs
        with recorded_warnings() as self._setup_warnings, reading(self._universe):
            warn_if_not_eptm(method, seed=seed != 0)
            residues = Residues(self._universe, numbering)
            self._molecules = solvent_molecules(residues, atoms, select)
            self._masses = checked_masses(residues, self._molecules[0], masses)
        self._selection = {"select": described(select)}
        if numbering is not None:
            self._selection["numbering"] = numbering_name(numbering)

    def _plan(self, frames: np.ndarray) -> np.ndarray:
        self._check_frames(len(frames))
        count = len(self._molecules)
        self._threads = affordable_threads(
            self._n_jobs,
            lambda threads: 150.0 * len(frames) * count + 8.0 * count**2 * threads,
            f"The entropy of {count} molecules over {len(frames)} frames",
            "Use a larger `step=`.",
        )
        return frames

    def _check_frames(self, frames: int) -> None:
        needed = FEWEST_FRAMES
        if self._method == "eptm":
            needed = max(needed, -(-fewest_eptm_frames(3) // len(self._molecules)))
        if frames < needed:
            raise InputError(
                f"{frames} frames are too few for solvent entropy. Use at least {needed} different "
                "ones: a longer run, or a smaller step."
            )

    def _read_frame(self, timestep: Timestep) -> Mapping[str, Any]:
        cell = periodic_cell(timestep)
        fractions = self._centres(whole_molecules(timestep, self._molecules)) @ np.linalg.inv(cell)
        return {"points": fractions - np.floor(fractions), "cell": cell}

    def _centres(self, molecules: np.ndarray) -> np.ndarray:
        return np.average(molecules, axis=1, weights=self._masses)

    def _analyse(self, collected: Collected) -> SolventEntropyResults:
        drop_repeats(collected, moved=False)
        frames = collected["frames"]
        self._check_frames(len(frames))
        # Under pressure coupling the box breathes; every frame is scaled into the mean box.
        cell = collected["cell"].mean(axis=0)
        self._reduction = reduction = reduce_permutations(
            collected["points"] @ cell, box=cell, n_jobs=self._threads, verbose=self._verbose
        )
        estimate = position_entropy(
            reduction.positions,
            method=self._method,
            seed=self._seed,
            n_jobs=self._threads,
            verbose=self._verbose,
        )
        count, mass = len(self._molecules), float(self._masses.sum())
        # 3/2 − 3 ln Λ, with the thermal wavelength Λ in Å
        momenta = 1.5 * (1 - np.log(2 * np.pi * thermal_variance(self._temperature) / mass))
        labels = gammaln(count + 1) / count
        entropy = GAS_CONSTANT * (estimate.mean + momenta)
        ideal_gas = GAS_CONSTANT * (np.log(np.linalg.det(cell)) - labels + momenta)
        if entropy > ideal_gas:
            warn(
                f"The estimate is {entropy - ideal_gas:.2g} J/(mol K) above the ideal gas, which "
                "no fluid exceeds. Here ideal_gas_entropy is the tighter bound."
            )
        return SolventEntropyResults(
            entropy=float(entropy),
            ideal_gas_entropy=float(ideal_gas),
            excess_entropy=float(entropy - ideal_gas),
            label_entropy=float(GAS_CONSTANT * labels),
            per_molecule=estimate.per_molecule,
            sites=reduction.reference,
            site_entropy=GAS_CONSTANT * (estimate.sites + momenta),
            frames=frames,
            parameters={
                **self._selection,
                "temperature": self._temperature,
                "method": self._method,
                "seed": self._seed,
                "n_frames": len(frames),
                "n_molecules": count,
                "molecule_mass": mass,
                "cell": cell,
            },
        )

    def write_relabelled(self, path: PathLike) -> None:
        """Write the analysed frames with the solvent relabelled, in the format of the suffix.

        All atoms are written, so the original topology fits. The i-th solvent molecule is whole
        and stays near ``results.sites[i]``. Velocities and forces are left out.

        Parameters
        ----------
        path : path
            The file to write, ending in ``.xtc`` or ``.dcd``, say.

        Examples
        --------
        >>> gas = mda.Universe.empty(10, n_residues=10, atom_resindex=range(10))
        >>> positions = 20 * np.random.default_rng(0).random((50, 10, 3), dtype="f4")
        >>> gas = gas.load_new(positions, order="fac", dimensions=[20, 20, 20, 90, 90, 90])
        >>> analysis = SolventEntropy(gas, temperature=300, masses=39.948).run()
        >>> analysis.write_relabelled("relabelled.xtc")
        """
        results = self._finished()
        fractions = self._reduction.positions @ np.linalg.inv(results.parameters["cell"])
        with reading(self._universe) as trajectory, atomic_path(path) as scratch:
            copy = MDAnalysis.Merge(self._universe.atoms)
            written = copy.trajectory.ts
            with _writer(scratch, path, len(copy.atoms)) as writer:
                for row, frame in enumerate(results.frames):
                    timestep = trajectory[int(frame)]
                    solvent = whole_molecules(timestep, self._molecules[self._reduction.order[row]])
                    shifts = fractions[row] @ periodic_cell(timestep) - self._centres(solvent)
                    written.positions = timestep.positions
                    written.positions[self._molecules] = solvent + shifts[:, None]
                    written.dimensions, written.time = timestep.dimensions, timestep.time
                    written.data["step"] = timestep.data.get("step", frame)
                    writer.write(copy.atoms)


def _writer(scratch: PathLike, path: PathLike, atoms: int) -> Any:
    try:
        return MDAnalysis.Writer(str(scratch), atoms, multiframe=True)
    except (TypeError, ValueError):
        raise InputError(f"{path} names no trajectory format. End it in .xtc or .dcd.") from None
