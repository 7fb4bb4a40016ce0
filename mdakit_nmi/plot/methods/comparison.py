"""The Methods of a comparison."""

from typing import Any

import numpy as np

from ...common.references import LANGSRUD, SMYTH, TRAAG, TUSHER, YEN, ZALESKY, cite
from ...estimators.inputs.frames import describe_frames
from ...estimators.replicas.contrast import LEAST_REPLICAS
from ...verdict.rule import SIGNIFICANT
from .data import choices, programs, replicas, residues_sentence, site_text, together
from .groups import group_sentences
from .network import LENGTHS, pairs_sentence, sites_sentence
from .text import Methods

_TESTS = (
    "Each condition was set against the reference with the replica as the unit. A contact's score "
    f"is the larger of two moderated t statistics {cite(SMYTH)}: that of its NMI and its linear "
    "coupling given its surroundings in each replica alone, and that of the jackknife "
    "pseudo-values of its NMI in all replicas together. The general shift of each replica was "
    "taken off first. A residue's score is the mean size of its two largest scores. The p-values "
    f"and false discovery rates {cite(TUSHER)} are from random rotations of the replicas "
    f"{cite(LANGSRUD)}, and for contact frequencies and Leiden communities {cite(TRAAG)} from "
    f"their permutations. Regions are connected sets of changed contacts {cite(ZALESKY)}."
)


def comparison_methods(comparison: Any) -> Methods:
    """All that was done to the conditions."""
    first = next(iter(comparison.values())).delta
    states = {comparison.reference: first.state(comparison.reference)}
    states |= {name: own.delta.state(name) for name, own in comparison.items()}
    reference = states[comparison.reference]
    conditions = together([f'"{name}" ({replicas(own)})' for name, own in states.items()])
    left_out = {name: describe_frames(own.frame_table) for name, own in states.items()}
    data = [
        programs(reference),
        f'The conditions were {conditions}, with "{comparison.reference}" as the reference.',
        *_states(comparison._call),
        *choices(reference.parameters),
        residues_sentence(first.nodes),
        *(f'Condition "{name}": {own}' for name, own in left_out.items() if own),
        *_matching(comparison),
    ]
    fitted = reference.parameters["align"] not in (False, "local")
    estimate = [
        "What follows describes the reference, and each other condition was treated alike.",
        reference.methods_text().removesuffix(left_out[comparison.reference]).rstrip(),
        pairs_sentence(reference),
        f"All conditions shared {'one mean structure and ' * fitted}one Theiler window, and were "
        "estimated on that same number of frames; one with more was averaged over such subsets.",
    ]
    groups = group_sentences(next(iter(comparison.groups.values()), None), first.nodes)
    if groups and any(
        np.isfinite(own.groups.get("q_value", np.nan)).any() for own in comparison.values()
    ):
        groups.append("Its change was tested by Welch's t on its value in each replica alone.")
    return Methods(data, estimate, _tests(comparison), _sites(comparison, first.nodes), groups)


def _states(call: Any) -> list[str]:
    if call is None or "states" not in call.settings:
        return []
    return ["They were states within one set of runs.", call.remark]


def _matching(comparison: Any) -> list[str]:
    deltas = [own.delta for own in comparison.values()]
    lost = {label for own in deltas for labels in own.unmatched.values() for label in labels}
    named = together(sorted(lost)) if len(lost) < 6 else f"{len(lost):,} nodes"
    return [f"Not all conditions have {named}, which the analysis left out."] * bool(lost)


def _tests(comparison: Any) -> list[str]:
    untested = [f'"{name}"' for name, own in comparison.items() if np.isnan(own.p_value)]
    sentences = []
    if len(untested) < len(comparison):
        sentences += [
            _TESTS,
            f"All p- and q-values were multiplied by {len(comparison)}, the number of conditions "
            "that were set against the reference." * (len(comparison) > 1),
            f"A change was taken to hold up if q ≤ {SIGNIFICANT:g} and its score exceeded 2 in "
            "size.",
        ]
    if untested:
        sentences.append(
            f"The changes in {together(untested)} were not tested, as that needs {LEAST_REPLICAS} "
            "replicas on each side. Their scores are the changes of the root of the NMI, over the "
            "scatter of those of all contacts."
        )
    return sentences


def _sites(comparison: Any, nodes: Any) -> list[str]:
    ends = [own for own in (comparison.source, comparison.target) if own]
    if len(ends) == 1:
        return [
            f"The influence of the site {site_text(ends[0], nodes)} on a residue is its mean NMI "
            "with the site's nodes."
        ]
    if not ends:
        return []
    sentences = [sites_sentence(ends, nodes)]
    if any(own.paths for own in comparison.values()):
        sentences.append(
            f"The routes of the change are the shortest paths between them {cite(YEN)}, where a "
            "contact with the score s has the length ln(1 + exp(3 − s)), with the sign of s "
            "reversed for losses."
        )
    if any(np.isfinite(own.route_p_value) for own in comparison.values()):
        sentences.append("The better of the two kinds was tested against the rotations.")
    if any(own.paths for own in comparison.routes.values()):
        sentences += [
            "Each condition's own route is the shortest path over its contacts.",
            LENGTHS["route"],
            "Its p-value is from shuffles of the edge lengths among like contacts.",
        ]
    return sentences
