"""Sphinx settings. Build the site with ``sphinx-build -W docs build/site``."""

import sys
from pathlib import Path

import reliapoly

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "reliapoly"
author = copyright = "the reliapoly authors"
release = reliapoly.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",  # The site carries its own MathJax, so it can be read offline.
    "markdown_pages",
    "public_calls",
]
exclude_patterns = ["_build"]
smartquotes = False  # They would turn an option such as --p into a dash.

myst_enable_extensions = ["amsmath", "dollarmath"]
myst_heading_anchors = 4
myst_dmath_allow_space = False  # As on GitHub, so that two dollar signs in prose stay text.

nb_execution_mode = "off"  # The tests run the notebooks, and compare the outputs that they keep.
nb_render_markdown_format = "myst"  # Results are displayed as Markdown with tables and formulas.

autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_attr_annotations = False  # A class accepts more than the types that it stores.
napoleon_custom_sections = [("Attributes", "params_style")]  # Allows several names in one entry.
napoleon_use_rtype = False
napoleon_use_param = False
add_module_names = False
default_role = "literal"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"reliapoly {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = False
