"""Take docs/images/notebook.png in Jupyter: python -m benchmarks.figures.notebook

It needs the packages notebook and playwright, and Chromium.
"""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOK = "find-a-route.ipynb"


def photograph(address):
    with sync_playwright() as playwright:
        flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        # Jupyter draws only the cells that are in view.
        page = browser.new_page(viewport={"width": 900, "height": 3000}, device_scale_factor=1.3)
        page.set_default_timeout(240_000)
        page.on("pageerror", lambda error: print("In the page:", error))
        page.goto(address)
        page.wait_for_function("""() => window.jupyterapp?.shell.currentWidget?.sessionContext
            ?.session?.kernel?.connectionStatus === "connected" """)
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        cell = page.locator(".jp-CodeCell", has_text="study.view")
        cell.locator("canvas").first.wait_for(state="attached")
        cell.scroll_into_view_if_needed()
        page.wait_for_timeout(12_000)  # WebGL in software
        cell.screenshot(path=ROOT / "docs/images/notebook.png")


with tempfile.TemporaryDirectory() as folder, socket.socket() as free:
    shutil.copy(ROOT / "examples" / NOTEBOOK, folder)
    free.bind(("127.0.0.1", 0))
    port, token = free.getsockname()[1], secrets.token_hex()
    free.close()
    options = f"--no-browser --allow-root --ip=127.0.0.1 --port={port} --port-retries=0 "
    options += "--expose-app-in-browser --log-level=WARN"
    own = {f"JUPYTER_{name}_DIR": folder for name in ("CONFIG", "DATA", "RUNTIME")}
    server = subprocess.Popen(
        [sys.executable, "-m", "notebook", *options.split()],
        cwd=folder,
        env=os.environ | own | {"JUPYTER_TOKEN": token},
    )
    try:
        while server.poll() is None and not list(Path(folder).glob("jpserver-*.json")):
            time.sleep(1)
        time.sleep(3)
        photograph(f"http://127.0.0.1:{port}/notebooks/{NOTEBOOK}?token={token}")
    finally:
        server.terminate()
        server.wait()
