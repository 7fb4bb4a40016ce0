"""Sphinx settings. Build with: sphinx-build docs docs/_build"""

from mdakit_nmi import __version__

project = "mdakit_nmi"
author = "The mdakit_nmi developers"
copyright = f"2026, {author}"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinxarg.ext",
    "mdanalysis_sphinx_theme",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
napoleon_use_ivar = True
exclude_patterns = ["_build"]

html_theme = "mdanalysis_sphinx_theme"
html_theme_options = {"mda_official": False}
