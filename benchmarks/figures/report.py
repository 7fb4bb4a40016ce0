"""Take the pictures of docs/guides/report.md: python -m benchmarks.figures.report

It needs playwright and Chromium. The data are a model with a planted route.
"""

import io
import shutil
import tempfile
from pathlib import Path

import MDAnalysis as mda
from MDAnalysisTests.datafiles import CONECT
from PIL import Image
from playwright.sync_api import sync_playwright

from mdakit_nmi import analyze
from mdakit_nmi.models import plant

IMAGES = Path(__file__).resolve().parents[2] / "docs/images"

fold = mda.Universe(CONECT).select_atoms("protein and name CA and segid A and resid 9:93")
model = plant(fold, "stiff", 10.0, seed=1)
numbers = fold.resids[[model.source, model.target]]
study = analyze(model.universe(2000), source=numbers[0], target=numbers[1], blocks=4)
with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    file = Path(folder, "report.html")
    study.report(file, title="A model with a planted route")
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1240, "height": 1620})
    page.set_default_timeout(300_000)
    page.goto(file.as_uri())
    page.wait_for_selector("body[data-drawn]")

    def take(name):
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        picture.quantize(256, Image.Quantize.MEDIANCUT).save(IMAGES / name, optimize=True)

    take("report.png")
    page.set_viewport_size({"width": 1240, "height": 820})
    page.locator("#paths [data-pick]").nth(2).click()
    page.mouse.move(0, 0)
    page.evaluate("document.getElementById('paths').scrollIntoView()")
    page.wait_for_timeout(3000)
    take("report-paths.png")
