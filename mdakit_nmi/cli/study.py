"""The steps of ``mdakit-nmi analyze``, from a Universe to the verdict."""

import textwrap
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import networkx as nx
from MDAnalysis import Universe

from .. import network
from ..analysis.nmi.analysis import NMIAnalysis
from ..analysis.nmi.results import NMIResults
from ..analysis.sites.analysis import SiteCoupling
from ..analysis.sites.results import SiteCouplingResults
from ..common.errors import InputError, SamplingWarning, import_extra, recorded_warnings, warn
from ..common.files import writable_folder, write_text
from ..common.messages import Message
from ..common.threads import thread_count
from ..estimators.nmi.pair_terms import seconds_needed
from ..io import graphs
from ..io.spreadsheet import write_csv
from ..io.viewers.write import write_viewers
from ..network.baseline import NoBaselineError
from ..structure.frames import chosen_frames, reading
from ..verdict.couplings import Couplings
from ..verdict.wording import measured
from . import options
from .commands.sites import write_site_files
from .output import duration, print_files, print_text, write_nmi_files
from .study_sites import StudySites

_PLAIN_RUNS = 4.5  # the cost of the matrix with its errors and p-values
_CONTACTS_PER_NODE = 5
_AROUND = 10.0  # seconds for the paths, the sites, the pictures and the report
_PRINTED_PARTNERS = 10

Evidence = dict[str, Any]  # keywords of `verdict` and `report`


def run_study(universe: Universe, arguments: Namespace, note: str | None = None) -> Evidence:
    """Compute, write and print everything. A step that cannot be taken is left out, and named."""
    import_extra("plotly", "report")
    folder = writable_folder(arguments.output)
    with recorded_warnings() as warned:
        with recorded_warnings() as messages:
            results, graph, evidence, files = _steps(universe, arguments, folder)
        results.warnings = [*dict.fromkeys([*results.warnings, *messages])]  # for the report
        text = Message(str(results.verdict(**evidence))).spelled(arguments.spelling)
        results.report(report := folder / "report.html", graph=graph, note=note, **evidence)
    if warned:  # by now they have scrolled away, and verdict.txt would lack them
        text += "\n\nLeft out, or to keep in mind:\n" + "\n".join(map(_bullet, warned))
    write_text(verdict := folder / "verdict.txt", f"{note}\n\n{text}\n" if note else f"{text}\n")
    print_files([*files, verdict, report])
    print(f"\n{text}\n\nFor the evidence, open {report}")
    return evidence


def _steps(
    universe: Universe, arguments: Namespace, folder: Path
) -> tuple[NMIResults, nx.Graph, Evidence, list[Path]]:
    sites = StudySites(universe, arguments)
    shared = options.node_options(arguments) | options.contact_options(arguments)
    shared["numbering"] = arguments.numbering
    if arguments.nodes == "dihedrals" and arguments.align == "weighted":
        del shared["align"]
    with options.estimator_options(arguments) as given:
        given = {name: value for name, value in given.items() if value is not None}
        analysis = NMIAnalysis.recommended(
            universe, sites.select, pairs=arguments.pairs, **shared, **given
        )
        ends = sites.labels_among(analysis._reader.nodes)
        if len(ends) == 1 and arguments.pairs:
            warn("Only residues that touch the site are ranked. For the others, omit `pairs=`.")
        _state_the_time(analysis, universe, arguments)
        results = analysis.run(**options.run_options(arguments)).results
    graph, weights = _pathway_graph(results)
    files = write_nmi_files(results, folder, **weights)
    sites.warn_of_wandering(results)

    evidence: Evidence = {"site": ends[0]} if len(ends) == 1 else {}
    if len(ends) == 2:
        evidence = _route(results, graph, ends, weights)
        try:
            keywords = sites.shapes(results) | shared
            evidence["coupling"] = _coupling(universe, sites, keywords, results, arguments)
            files += write_site_files(evidence["coupling"], folder)
        except InputError as error:
            warn(f"The coupling of the two sites is left out. {error}")
    return results, graph, evidence, files + _write_network(results, graph, evidence, ends, folder)


def _coupling(
    universe: Universe, sites: StudySites, keywords: dict, results: NMIResults, arguments: Namespace
) -> SiteCouplingResults:
    """The coupling of the two sites, whose errors come from the replicas if the matrix's do."""
    from_replicas = results.parameters.get("errors_from") == "replicas"
    if blocks := "replicas" if from_replicas else arguments.blocks:
        keywords = keywords | {"blocks": blocks}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SamplingWarning)  # the verdict says it, and of which sites
        coupling = SiteCoupling(universe, sites.select, n_jobs=arguments.n_jobs, **keywords)
        return coupling.run(**options.run_options(arguments)).results


def _noun(arguments: Namespace) -> str:
    return {"centers": "residues", "sidechains": "side chains"}.get(
        arguments.nodes, "residues" if arguments.per_residue else arguments.nodes
    )


def _bullet(text: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
    )


def route_tests(results: Any, graph: nx.Graph, ends: Any, graph_options: dict) -> Evidence:
    """The significance and the support of the best path, as far as the result allows them."""
    tests: Evidence = {}
    try:
        tests["significance"] = network.path_significance(graph, *ends)
    except InputError as error:
        warn(f"The route is not tested. {error}")
    if results.parameters.get("blocks") and hasattr(results, "block_graphs"):
        of_blocks = {name: own for name, own in graph_options.items() if name != "fdr"}
        try:
            tests["support"] = network.path_support(results.block_graphs(**of_blocks), *ends, n=1)
        except InputError as error:
            warn(f"The support over blocks is left out. {error}")
    return tests


def _state_the_time(analysis: NMIAnalysis, universe: Universe, arguments: Namespace) -> None:
    with reading(universe) as trajectory:
        frames = len(chosen_frames(trajectory, arguments.start, arguments.stop, arguments.step))
    count, threads = len(analysis._reader.nodes), thread_count(arguments.n_jobs)
    pairs = count * (count - 1) // 2
    pairs = min(pairs, _CONTACTS_PER_NODE * count) if arguments.pairs else pairs
    dims = analysis._reader.frame_bytes / 4 / count
    seconds = _AROUND + _PLAIN_RUNS * seconds_needed(frames, round(dims), count, pairs, threads)
    what, where = _noun(arguments), f"{threads} core{'s' * (threads > 1)}"
    remedy = "A larger --step" + " or --pairs contacts" * (not arguments.pairs)
    quicker = f" {remedy} would be quicker." * (seconds > 3600)
    print_text(
        f"{count:,} {what} and {frames:,} frames. On {where} this takes {duration(seconds)}, plus "
        f"the time to read the frames.{quicker}"
    )


def _pathway_graph(results: NMIResults) -> tuple[nx.Graph, dict[str, Any]]:
    """The graph, and the keywords that gave it."""
    try:
        return results.to_networkx(weights="excess"), {"weights": "excess"}
    except NoBaselineError as error:
        warn(f"Excess weights are left out, and the edges weigh their plain coupling. {error}")
        return results.to_networkx(), {}


def _route(results: NMIResults, graph: nx.Graph, ends: list, weights: dict[str, Any]) -> Evidence:
    try:
        paths = network.paths(graph, *ends)
    except InputError as error:
        cause, apart, _ = str(error).partition(" Try contacts=False")
        remedy = " A lower contact_occupancy= also joins residues that touch only at times."
        warn(f"The route is left out. {cause}{remedy * bool(apart)}")
        return {}
    return {"paths": paths, **route_tests(results, graph, ends, weights)}


def _write_network(
    results: NMIResults, graph: nx.Graph, evidence: Evidence, ends: list, folder: Path
) -> list[Path]:
    """The tables of the route or the site, and the viewer scripts coloured by them."""
    files, paths = [], evidence.get("paths")
    scores = dict(graph.degree(weight="weight"))
    if paths:
        scores = network.current_flow(graph, *ends).residues
        columns = {"flow": scores, "usage": dict.fromkeys(graph, 0.0) | paths.residue_usage}
        if "significance" in evidence:
            columns["p_value"] = evidence["significance"].residues
        if "support" in evidence:
            columns["path_support"] = dict.fromkeys(graph, 0.0) | evidence["support"].residues
        files = [folder / "route_paths.csv", folder / "route_residues.csv"]
        graphs.write_paths_csv(paths, files[0])
        graphs.write_nodes_csv(graph, files[1], nodes=columns)
    elif "site" in evidence:
        ranking = Couplings(results).to_site(evidence["site"])
        scores, files = (
            {pair.second: pair.value for pair in ranking},
            [folder / "site_couplings.csv"],
        )
        write_csv(
            files[0],
            ["residue", "partner_in_site", "nmi", "error", "q_value", "distance", "doubt"],
            [
                (p.second, p.first, p.value, p.error, p.q_value, p.distance, p.doubt)
                for p in ranking
            ],
        )
        _print_partners(ranking[:_PRINTED_PARTNERS])
    viewers = folder / "viewers"
    return files + write_viewers(
        graph, viewers, structure=results.structure, paths=paths, scores=scores
    )


def _print_partners(ranking: list) -> None:
    values = [measured(pair.value, pair.error) for pair in ranking]
    errors = " ± error" * any("±" in value for value in values)
    print(f"\nMost strongly coupled to the site (NMI{errors}, distance):")
    width = max((len(pair.second) for pair in ranking), default=0)
    for pair, value in zip(ranking, values, strict=True):
        figures = f"{value:<{max(map(len, values))}}  {pair.distance:5.1f} Å"
        print(f"  {pair.second:<{width}}  {figures}  {pair.doubt}".rstrip())
