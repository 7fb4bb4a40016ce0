"""Real runs, with a known answer planted in them: switches along a route, or in two far places.

A *switch* moves all atoms of a residue between two places on a random axis. It is added to the
superposed frames. Only the pairs that it changes are estimated again, with the fit and the window
of the plain run; `Run.from_the_start` takes no such short cut.
"""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import MDAnalysis as mda
import numpy as np
from scipy.spatial.distance import cdist

from mdakit_nmi import NMIAnalysis, NMIResults, analyze, load
from mdakit_nmi.estimators.nmi.normalization import Terms
from mdakit_nmi.models.fold import Fold
from mdakit_nmi.models.motion import telegraph
from mdakit_nmi.models.planted import COPIED
from mdakit_nmi.structure.contacts.graph_contacts import FrameSample
from mdakit_nmi.structure.contacts.rule import ContactRule
from mdakit_nmi.structure.geometry.weighted_fit import superpose_weighted

_TRYPSIN = [f"run{number:02}.xtc" for number in range(1, 21)]
FILES = {
    "Trypsin": ("trypsin", "trypsin.pdb", *_TRYPSIN),
    "Trypsin 1-10": ("trypsin", "trypsin.pdb", *_TRYPSIN[:10]),
    "Trypsin 11-20": ("trypsin", "trypsin.pdb", *_TRYPSIN[10:]),
    "BPTI": ("bpti_aa", "bpti.gro", "bpti.xtc"),
    "Cyclophilin A": ("cypa", "topology.pdb", "traj_ff99sb-ildn-star.xtc", "traj_c22-star.xtc"),
    "FlexServ": ("flexserv_ca", "structure.ca.pdb", "traj.mdcrd"),
}
TUNING = ("Trypsin 1-10", "FlexServ")
SPEEDS = {"fast": 0.0, "slow": 20.0}  # the correlation time of a switch, in frames
SITE, PATCH = 4, 3  # residues
APART = 16.0  # Å between any residue of a site and any of its patch
_MAY_TOUCH = 0.05  # of the frames


class Plant(NamedTuple):
    """The answer, as residues counted from 0, and the (frames, 3) Å by which each one moves."""

    name: str
    residues: list[int]
    moves: dict[int, np.ndarray]

    def dragging(self, bonded):
        """The same, with each residue taking its neighbours in the chain half the way along."""
        moves = dict(self.moves)
        for residue, move in self.moves.items():
            for other in np.flatnonzero(bonded[residue]).tolist():
                moves[other] = moves.get(other, 0) + move / 2
        return Plant(f"{self.name}_dragging", self.residues, moves)


class Run:
    """The superposed heavy atoms of one of `FILES`. Estimates are kept in the folder `cache`."""

    def __init__(self, name, data, cache):
        self.name, self._data, self._cache = name, Path(data), Path(cache)

    @cached_property
    def _read(self):
        folder, *files = FILES[self.name]
        whole = mda.Universe(*(self._data / folder / file for file in files))
        atoms = whole.select_atoms("protein and not name H* [123]H*")
        points = np.array([atoms.positions for _ in whole.trajectory])
        superpose_weighted(points, np.flatnonzero(atoms.names == "CA"))
        lengths = [len(part) for part in getattr(whole.trajectory, "readers", [points])]
        return mda.Merge(atoms).load_new(points, order="fac"), lengths

    @property
    def universe(self):
        return self._read[0]

    @property
    def replicas(self):
        return self._read[1]

    @cached_property
    def fold(self):
        """The first frame. Routes follow its contacts, whether or not these last."""
        self.universe.trajectory.rewind()
        return Fold(self.universe.atoms)

    @cached_property
    def plain(self):
        """All pairs, with nothing planted."""
        return self._kept("plain", lambda: self.analysed(self.universe, align=False))

    def analysed(self, universe, **options):
        """The settings of a study, without the p-values of pairs."""
        options |= {"shifts": None, "check_sampling": False, "n_jobs": 1}
        return analyze(universe, "all", replicas=self.replicas, **options).nmi

    def route(self, size, speed, seed):
        """6 to 8 residues on a detour. Each copies its predecessor in 93% of the frames."""
        rng = self._rng(seed)
        route = self.fold.routes(1, np.ones(self.fold.size, dtype=bool), rng)[0]
        axes, states = _axes(len(route), rng), [self._telegraph(0.5, speed, rng)]
        for _ in route[1:]:
            states.append(states[-1] ^ self._telegraph(1 - COPIED, speed, rng))
        moves = {
            r: size * np.outer(s - 0.5, a) for r, s, a in zip(route, states, axes, strict=True)
        }
        return Plant(f"route_{size:g}_{speed}_{seed}", route, moves)

    def patch(self, size, speed, seed):
        """A site of four residues, then a distant patch of three. All follow one switch."""
        rng = self._rng(seed)
        residues = site_and_patch(self.plain.nodes["position"], rng)
        axes, state = _axes(len(residues), rng), self._telegraph(0.5, speed, rng)
        moves = {r: size * np.outer(state - 0.5, a) for r, a in zip(residues, axes, strict=True)}
        return Plant(f"patch_{size:g}_{speed}_{seed}", residues, moves)

    def universe_with(self, plant):
        """A copy of the run with the switches in it."""
        points = self.universe.trajectory.coordinate_array.copy()
        for residue, move in plant.moves.items():
            points[:, self.universe.residues[residue].atoms.ix] += move[:, None]
        return mda.Merge(self.universe.atoms).load_new(points, order="fac")

    def results_with(self, plant, contacts_only=False):
        """The results of the planted run. With `contacts_only`, its other pairs are not valid."""
        changed = self._kept(plant.name, lambda: self._changed(plant, contacts_only))
        return NMIResults._of(_spliced(self.plain._estimate, changed._estimate), changed)

    def from_the_start(self, plant, contacts_only=False):
        """The planted run through the whole analysis: the fit, the window and the pairs."""
        name = f"{plant.name}_refitted"
        options = {"pairs": "contacts"} if contacts_only else {}
        return self._kept(name, lambda: self.analysed(self.universe_with(plant), **options))

    def _changed(self, plant, contacts_only):
        universe, labels = self.universe_with(plant), self.plain.labels
        pairs = [(own, other) for own in plant.moves for other in range(len(labels))]
        if contacts_only:
            sampler = NMIAnalysis(universe, "all")._reader.sampler
            sample = FrameSample(sampler, np.arange(sum(self.replicas)))
            near = sample.contacts(ContactRule(occupancy=_MAY_TOUCH)).pairs
            pairs = near[np.isin(near, [*plant.moves]).any(axis=1)]
        pairs = [(labels[own], labels[other]) for own, other in pairs if own != other]
        theiler = self.plain.parameters["theiler"]
        return self.analysed(universe, align=False, pairs=pairs, theiler=theiler)

    def _kept(self, name, compute):
        file = self._cache / f"{self.name}_{name}.npz".replace(" ", "_")
        if not file.exists():
            compute().save(file)
        return load(file)

    def _rng(self, seed):
        return np.random.default_rng([seed, list(FILES).index(self.name)])

    def _telegraph(self, share, speed, rng):
        memory = np.exp(-1 / SPEEDS[speed]) if SPEEDS[speed] else 0.0
        return np.concatenate([telegraph(share, memory, length, rng) for length in self.replicas])


def site_and_patch(positions, rng):
    """A random residue and its nearest three, then a distant one and its nearest two."""
    distances = cdist(positions, positions)
    nearest = np.argsort(distances, axis=1)
    while True:
        first, second = rng.choice(len(positions), 2)
        site, patch = nearest[first, :SITE], nearest[second, :PATCH]
        if distances[np.ix_(site, patch)].min() > APART:
            return [*site.tolist(), *patch.tolist()]


def line(*cells):
    """Print one row of a table, with shares as percentages."""
    texts = (f"{cell:.0%}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def _axes(count, rng):
    axes = rng.normal(size=(count, 3))
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _spliced(whole, part):
    """The estimate `whole`, with the pairs of `part` in place of its own."""
    count = len(whole.labels)
    codes = [own.layout.pairs[0] * count + own.layout.pairs[1] for own in (whole, part)]
    places = np.searchsorted(*codes)

    def put(old, new):
        if isinstance(old, dict):
            return {name: put(old[name], new[name]) for name in old}
        if np.ndim(old) == 0:
            return old
        old = old.copy()
        old[places] = new
        return old

    def terms(old, new):
        return Terms(*map(put, old, new))

    return replace(
        whole,
        terms=terms(whole.terms, part.terms),
        blocks=tuple(terms(*own) for own in zip(whole.blocks, part.blocks, strict=True)),
        left_out=tuple(terms(*own) for own in zip(whole.left_out, part.left_out, strict=True)),
    )
