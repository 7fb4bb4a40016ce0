"""``mdakit-nmi report``: one HTML page from a saved result."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ...common.files import writable_folder
from ..options.graph import graph_options
from ..options.paths import add_path_options, folder_of, open_result
from ..options.sites import FORMS
from ..output import print_files


def add_parser(subparsers: Any) -> None:
    summary = "an HTML page of a saved result that works offline"
    parser = subparsers.add_parser("report", help=summary, description=f"Write {summary}.")
    add_path_options(parser, required=False)
    parser.add_argument(
        "--site",
        nargs="+",
        metavar="SITE",
        help=f"rank the residues coupled to this one site: {FORMS}",
    )
    parser.add_argument(
        "-o", "--output", metavar="PATH", help="an .html file or a folder (default: beside RESULT)"
    )
    parser.add_argument("--title", help="the page's heading")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    from ...analysis.base.matrix_results import MatrixResults
    from ...study.load import load
    from ...study.route import tested_route

    whole = Path(arguments.result).is_dir()
    page = Path(arguments.output or folder_of(arguments))
    if page.suffix.lower() not in (".html", ".htm"):
        page /= "report.html" if whole else f"{Path(arguments.result).stem}.html"
    asked = arguments.source or arguments.target or arguments.site
    results = load(arguments.result)
    if whole and asked:
        results = results.with_sites(arguments.source or arguments.site, arguments.target)
    if whole or not (asked or isinstance(results, MatrixResults)):
        writable_folder(page.parent)
        _plain_page(results, page, arguments.title)
    else:
        results, graph, paths = open_result(arguments, results)
        writable_folder(page.parent)
        sites, shown = [arguments.source, arguments.target], {"site": arguments.site}
        if paths:
            shown |= tested_route(results, graph, sites, graph_options(arguments), paths)._asdict()
        results.report(page, graph=graph, title=arguments.title, **shown)
    print_files([page])


def _plain_page(results: Any, page: Path, title: str | None) -> None:
    from ...plot.summary_page import write_summary_page

    if hasattr(results, "report"):
        results.report(page, title=title)
    else:
        title = title or type(results).__name__
        write_summary_page(results, page, title, [results.plot()], {"Results": results._table()})
