"""A result with a matrix, and whatever else was found from the same run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..common.errors import InputError, listing
from ..estimators.inputs.sampling import LEAST_INDEPENDENT_FRAMES
from ..network import Path, PathSignificance, Support
from . import checks, findings, rule
from .couplings import Couplings
from .groups import agreeing_copies, coupled_groups
from .scan import distant_patch, measured_effects
from .verdict import Verdict, verdict_of, weakened
from .wording import NO, Claim, claim

_OF_ANY_ESTIMATE = ("sampling", "frames", "weights")


@dataclass(frozen=True)
class Evidence:
    """The keywords of ``results.verdict``. Pieces that do not belong together are refused."""

    results: Any
    paths: Sequence[Path] | None = None
    significance: PathSignificance | None = None
    support: Support | None = None
    site: Any = None
    coupling: Any = None
    scan: Any = None  # the rest come only from a study
    agreement: Any = None
    ends: Sequence[list[str]] = ()  # the nodes of its two sites
    groups: Any = None
    copies: Sequence[Any] = ()

    def __post_init__(self) -> None:
        if not self.paths and (self.significance is not None or self.support is not None):
            raise InputError("significance and support describe paths. Give the paths as well.")
        if self.coupling is not None:  # an analysis stands for its results
            object.__setattr__(self, "coupling", getattr(self.coupling, "results", self.coupling))
        for name, mark, source in (
            ("significance", "shuffled_lengths", "network.path_significance"),
            ("support", "n_blocks", "network.path_support"),
            ("coupling", "mediation", "SiteCoupling"),
        ):
            if (own := getattr(self, name)) is not None and not hasattr(own, mark):
                raise InputError(f"{name} must come from {source}, not be a {type(own).__name__}.")
        if self.paths:
            self._check_route(self.paths)
        if self.coupling is not None and not _same_run(self.coupling, self.results):
            raise InputError(
                "coupling comes from another trajectory than these results, or from other frames "
                "of it. Run both on the same frames, as mdakit_nmi.analyze does."
            )

    def _check_route(self, paths: Sequence[Path]) -> None:
        best, tested, support = paths[0], self.significance, self.support
        on_paths = {node: None for path in paths for node in path.residues}
        if unknown := on_paths.keys() - self.results._node_labels():
            lacking = listing([node for node in on_paths if node in unknown])
            raise InputError(
                f"The result lacks {lacking}, named in paths. Take them from its graph."
            )
        ours = {None, *(own._origin for own in (self.results, *self.couplings.states.values()))}
        pieces = {"paths": best, "significance": tested and tested.path, "support": support}
        if foreign := [name for name, own in pieces.items() if own and own._origin not in ours]:
            raise InputError(
                f"The {' and '.join(foreign)} are from another run than these results. Take them "
                "from the graphs of these results, as mdakit_nmi.analyze does."
            )
        if tested and not math.isclose(tested.path.length, best.length):
            raise InputError(
                f"significance is that of another path ({tested.path}) than the first of paths "
                f"({best}). Take both from one graph and one pair of sites."
            )
        ends = {best.residues[0], best.residues[-1]}
        if support and any(ends.isdisjoint(site) for site in support._sites):
            raise InputError(
                "support is that of other sites than the paths. Take both for one pair."
            )

    @cached_property
    def couplings(self) -> Couplings:
        """The matrix with its errors and significance."""
        return Couplings(self.results)

    @cached_property
    def site_nodes(self) -> list[str]:
        """The labels that `site` names; empty without one."""
        return [] if self.site is None else self.results._site(self.site)

    def verdict(self) -> Verdict:
        """Judge the findings. None is better than the sampling and the fit that it rests on."""
        couplings, general = self.couplings, self.couplings.grounds
        can_test = "shifts" in self.results.parameters
        found = {"couplings": weakened(findings.strongest_couplings(couplings, can_test), general)}
        short = general["sampling"].finding.answer != NO and self._too_short_for_sites()
        grounds = general | ({"sampling": short} if short else {})
        if self.scan is not None:
            found["site"] = weakened(distant_patch(self.scan, couplings), grounds)
        elif self.site_nodes:
            found["site"] = weakened(findings.site_couplings(couplings, self.site_nodes), grounds)
        if self.agreement is not None:
            found["measured"] = weakened(measured_effects(self.agreement), grounds)
        if self.coupling is not None:
            # The shapes of two sites need no fit, and have a window of their own.
            own = findings.two_sites(self.coupling, thin=bool(short))
            found["sites"] = weakened(
                own, {t: grounds[t] for t in _OF_ANY_ESTIMATE if t in grounds}
            )
        if self.paths:
            coupled = "sites" not in found or self.coupling.p_value <= rule.SIGNIFICANT
            own = findings.route(self.paths[0], self.significance, self.support, couplings, coupled)
            found["route"] = weakened(own, grounds)
        fitless = {topic: general[topic] for topic in _OF_ANY_ESTIMATE if topic in general}
        if self.groups is not None:
            found["groups"] = weakened(coupled_groups(self.groups, couplings.thin), fitless)
        asked = [*found][1:] or ["couplings"]
        if self.copies:
            found["copies"] = weakened(own := agreeing_copies(self.copies), fitless)
            asked += ["copies"] * bool(own.gist)
        return verdict_of(grounds, found, asked)

    def _sites(self) -> list[list[str]]:
        """The nodes of each site that the findings are about."""
        sites = [self.site_nodes]
        if self.coupling is not None:
            residues = self.coupling.source, self.coupling.target
            nodes = list(self.couplings.members)
            sites += [
                [n for n in nodes if n in own or n.rpartition(":")[0] in own] for own in residues
            ]
        elif self.paths:
            sites += [list(dict.fromkeys(p.residues[end] for p in self.paths)) for end in (0, -1)]
        return [site for site in sites if site]

    def _too_short_for_sites(self) -> Claim | None:
        """A run can be long enough for most residues, and yet not for those that were asked of."""
        sites, couplings = self._sites(), self.couplings
        thin = [[node for node in site if node in couplings.thin] for site in sites]
        shapes = self.coupling and self.coupling.sampling
        if any(2 * len(own) >= len(site) for own, site in zip(thin, sites, strict=True)):
            named = [node for own in thin for node in own]
            frames = [
                own.check.independent_frames[np.isin(own.labels, named)].min(initial=np.inf)
                for own in couplings.sampling
                if own.check
            ]
            what = f"{len(named)} of {sum(map(len, sites))} there ({listing(named, 6)}) have"
        elif shapes and shapes.thin:
            frames, what = shapes.independent_frames, "the shapes of both sites have"
        else:
            return None
        these = "these sites" if len(sites) > 1 else "this site"
        return claim(
            f"Is the run long enough for {these}?",
            NO,
            f"The run is too short for {these}. What follows about "
            f"{'them' if len(sites) > 1 else 'it'} is a hint at most.",
            f"It is for most of the system, but {what} under {LEAST_INDEPENDENT_FRAMES} "
            f"independent frames (fewest {min(frames):.0f}). So a coupling could be missed, or "
            "made up.",
            checks.simulate_longer(min(frames)),
        )


def _same_run(first: Any, second: Any) -> bool:
    """By the checksums of frames that both have sampled, or else by the names of their files."""
    if "checksums" not in first or "checksums" not in second:
        return first.parameters.get("trajectories") == second.parameters.get("trajectories")
    own, other = (dict(results.checksums.tolist()) for results in (first, second))
    shared = own.keys() & other.keys()
    return bool(shared) and all(own[frame] == other[frame] for frame in shared)
