"""Measure the report of a large system with all pairs: its size, and the time to write and use it.

The results are made up, as real ones take many minutes. The times in the browser need the extra
``test``, Chromium and chromedriver.
"""

import argparse
import shutil
import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

from mdakit_nmi import network

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from network_examples import made_up_protein


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return f"{time.perf_counter() - start:.1f}"


def in_browser(page):
    """The seconds to open the page, to choose a residue, and to sort all pairs."""
    from browsing import Reader, start_browser

    with start_browser("chromium", page.parent) as browser:
        reader = Reader(browser, page.parent)
        return [
            seconds(reader.open, page),
            seconds(reader.find, "30"),
            seconds(reader.click, "#top-couplings th button", "q"),
        ]


def measure(size, page, browse):
    results = made_up_protein(size)
    graph = results.to_networkx(weights="excess")
    options = {"graph": graph, "paths": network.paths(graph, 1, size)}
    tracemalloc.start()
    results.report(page, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    cells = [f"{size:,}", seconds(results.report, page, **options), f"{peak / 1e6:.0f}"]
    cells.append(f"{page.stat().st_size / 1e6:.1f}")
    print("|", " | ".join([*cells, *(in_browser(page) if browse else [""] * 3)]), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="not used: the systems are synthetic")
    parser.add_argument("--quick", action="store_true", help="a tiny smoke run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    browse = not options.quick and bool(shutil.which("chromedriver"))
    print("| Residues | Write (s) | Memory (MB) | File (MB) | Open (s) | Choose (s) | Sort (s) |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for size in (40,) if options.quick else (300, 1000, 3000):
            measure(size, Path(folder, "report.html"), browse)


if __name__ == "__main__":
    main()
