"""What does my ligand or mutation change?

`compare` sets any number of conditions against a reference, replica by replica::

    comparison = compare({"apo": apo, "holo": holo}, source="resname BEN", target=60)
    print(comparison)
    comparison.save("apo-holo")
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe

from ..._version import __version__
from ...analysis.base.site import SiteSelection
from ...analysis.delta.results import DeltaResults, joint_entries
from ...analysis.nmi.job import check_nmi_job
from ...analysis.nmi.results import errors_from
from ...common.compile_notice import announced_compiling
from ...common.errors import (
    InputError,
    SamplingWarning,
    concerning,
    listing,
    recorded_warnings,
    unheard_warnings,
)
from ...common.messages import listening, tell
from ...estimators.ksg.running.execution import Execution
from ...estimators.nmi.options import NMIOptions
from ...network.site import check_apart
from ...structure.contacts.rule import ContactRule
from ...structure.topology.selection import Selection
from ..analyze import pathway_graph
from ..cost import announcement
from ..groups.members import Parts, group_members
from ..record.call import recorded
from ..route import tested_route
from ..step import automatic_step, is_automatic
from .comparison import Comparison
from .conditions import Condition, conditions_of
from .estimates import Estimated, estimate_conditions
from .sites import site_nodes
from .testing import tested_change

_NODES = {"nodes": "residues", "align": "weighted", "angles": ("phi", "psi"), "per_residue": False}
_BACKEND = ("backend", "n_workers", "n_parts", "unsupported_backend", "progressbar_kwargs")
_CHOICE = ("start", "stop", "step", "frames")


@recorded
def compare(
    conditions: Mapping[Any, Any] | Universe | AtomGroup,
    select: Selection | None = None,
    *,
    reference: Any = None,
    source: SiteSelection | None = None,
    target: SiteSelection | None = None,
    groups: str | Mapping[str, SiteSelection] | None = None,
    **options: Any,
) -> Comparison:
    """Find what each condition changes against a reference, as ``mdakit-nmi compare`` does.

    All conditions share one superposition, one Theiler window and one number of frames. A change
    counts only if it is larger than the differences between replicas, so each condition needs at
    least three of those. With fewer, the changes are described but not tested.

    Parameters
    ----------
    conditions : dict, Universe or AtomGroup
        A dict from each name to a Universe, whose trajectory files are its replicas; or to an
        AtomGroup; or to ``(universe, frames)`` for some of its frames. With ``states=``,
        one system.
    select : str, optional
        The atoms to analyse in each. Residues are matched as in `DeltaNMI.between`, and carry the
        reference's labels. Those that not all conditions have are left out.
    reference : optional
        The name of the reference; by default the first.
    source, target : optional
        One site or two, as in `analyze`. A ligand that is not analysed in all conditions stands
        for the residues that it touches.
    groups : "chains" or dict, optional
        As in `analyze`. Each condition gets their couplings, and each change a test of these.
    **options
        Those of `analyze`, except ``blocks``, ``against`` and ``frame_weights``. ``states`` divides
        one system's frames into two or more conditions, in any form of `DeltaNMI`. ``replicas``
        may be a dict with an entry for each condition.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> other = mda.Universe("protein.pdb", "run2.xtc")
    >>> comparison = compare({"first": universe, "second": other}, "resid 1:25")
    >>> comparison["second"].delta.delta.shape, comparison.verdict().findings["network"].answer
    ((25, 25), 'cannot tell')
    """

    def taken(*names: str) -> dict[str, Any]:
        return {name: options.pop(name) for name in names if name in options}

    verbose, pairs = bool(options.pop("verbose", False)), options.pop("pairs", None)
    nodes, choice = _NODES | taken(*_NODES), dict.fromkeys(_CHOICE) | taken(*_CHOICE)
    rule = ContactRule(options.pop("contact_cutoff", None), options.pop("contact_occupancy", None))
    numbering, states, replicas = (
        options.pop(n, None) for n in ("numbering", "states", "replicas")
    )
    discard = options.pop("discard", None)
    if options.pop("frame_weights", None) is not None:
        raise InputError(
            "`frame_weights=` does not apply, because a comparison tests whole replicas of one "
            "length. For states of a biased run, or two biased runs, use DeltaNMI."
        )
    execution = Execution(**taken("n_jobs", "client", "checkpoint"), verbose=verbose)
    backend = taken(*_BACKEND) | {"verbose": verbose}
    given = taken(
        *(own.name for own in fields(NMIOptions) if own.name not in ("blocks", "optional"))
    )
    safe: dict[str, Any] = {"theiler": "auto", "blocks": "replicas", "shifts": "auto"}
    settings = NMIOptions(**safe | given, optional=("shifts",) * ("shifts" not in given))
    if options or not (pairs is None or (isinstance(pairs, str) and pairs == "contacts")):
        raise InputError(
            f"compare takes no {listing(list(options)) or 'list of pairs'}. It sets whole networks "
            "against each other, with errors from the replicas. For other designs, use DeltaNMI."
        )
    with (
        listening(print if verbose else None),
        announced_compiling(verbose),
        recorded_warnings(without=SamplingWarning) as notes,
    ):
        node_options = select, *nodes.values(), rule, numbering

        def chosen(**changed: Any) -> list[Condition]:
            frames = [*(choice | changed).values()]
            return conditions_of(
                conditions, reference, states, replicas, frames, node_options, discard
            )

        if thinned := is_automatic(choice["step"]):
            with unheard_warnings():
                systems = [(own.source, own.reader, own.frames) for own in chosen(step=None)]
            choice["step"], why = automatic_step(systems, choice | backend, settings, execution)
            notes.append(why)
        found = chosen()
        named = {"source": source, "target": target}
        ends = {
            name: site_nodes(found, own, name) for name, own in named.items() if own is not None
        }
        sites = list(ends.values())
        if len(sites) == 2:
            check_apart(*sites)
        members = _members(found, groups)
        runs = [own.source.replicas_of(own.frames) for own in found]
        job = bool(pairs), execution.n_jobs
        for own, its in zip(found, runs, strict=True):
            with concerning(f"condition {own.name!r}"):
                check_nmi_job(own.reader, own.frames, settings, job[1], job[0], len(set(its)))
        tell(announcement(found[0].reader, runs, settings, *job, thinned))
        estimated = estimate_conditions(
            found, bool(pairs), len(sites) == 2, settings, execution, backend, members
        )
        deltas = {
            own.name: _delta([found[0], own], [estimated[0], its], choice, notes)
            for own, its in zip(found[1:], estimated[1:], strict=True)
        }
        changes = {
            name: tested_change(delta, [estimated[0], its], sites, len(deltas))
            for (name, delta), its in zip(deltas.items(), estimated[1:], strict=True)
        }
        routes = {}
        for name, delta in {found[0].name: next(iter(deltas.values())), **deltas}.items():
            if len(sites) == 2:
                graph = pathway_graph(results := delta.state(name))
                routes[name] = tested_route(
                    results, graph, sites, {"weights": graph.graph.get("weights", "coupling")}
                )
    counts = {own.name: its.replicas for own, its in zip(found, estimated, strict=True)}
    coupled = {
        own.name: its.groups for own, its in zip(found, estimated, strict=True) if its.groups
    }
    return Comparison(
        changes, counts, ends.get("source", []), ends.get("target", []), routes, notes, coupled
    )


def _members(conditions: list[Condition], groups: Any) -> dict[str, np.ndarray]:
    """Each group's places among the nodes that all conditions share."""
    parts = Parts.of(reader := conditions[0].reader)

    def residues_of(name: str) -> np.ndarray:
        labels = site_nodes(conditions, groups[name], f"group {name!r}")
        return np.unique(parts.resindices[np.isin(parts.labels, labels)])

    return group_members(groups, reader, parts, residues_of)


def _delta(
    pair: list[Condition], both: list[Estimated], choice: Mapping[str, Any], notes: list[str]
) -> DeltaResults:
    """What `DeltaNMI.between` gives, on the scale of all conditions."""
    first, second = pair
    described: dict[Any, Any] = {
        own.name: dict(its.entries) for own, its in zip(pair, both, strict=True)
    }
    entries = joint_entries(described) | {
        "unmatched": {own.name: own.unmatched for own in pair},
        "renamed": second.renamed,
        "warnings": list(notes),
        "package_version": __version__,
    }
    entries.pop("route_contacts", None)  # those are of one condition, not of the difference
    del described[second.name]["structure"]  # its residues are not those that the labels name
    entries["parameters"] = {
        **first.source.files,
        "second_system": second.source.file_list,
        **{name: choice[name] for name in _CHOICE[:3]},
        **first.source.parameters,
        **first.reader.parameters,
        **errors_from("replicas" if all(own.values for own in both) else None),
        "equal_frames": True,
        "align_states": "together",
    }
    estimates: dict[Any, Any] = {
        own.name: its.estimate for own, its in zip(pair, both, strict=True)
    }
    return DeltaResults._of(estimates, described, entries)
