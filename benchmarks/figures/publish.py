"""Draw docs/images/route.png: python -m benchmarks.figures.publish"""

import tempfile
from pathlib import Path

from PIL import Image

from mdakit_nmi.cli.main import main

PICTURE = Path(__file__).resolve().parents[2] / "docs/images/route.png"

with tempfile.TemporaryDirectory() as folder:
    main(["demo", "--model", "--quiet", "-o", folder])
    picture = Image.open(Path(folder, "route.png")).convert("RGB")
    picture.thumbnail((640, 640), Image.Resampling.LANCZOS)
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(PICTURE)
