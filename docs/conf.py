"""The manual as a site that needs no network: `sphinx-build -W docs build/site`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from parallel_tomo import __version__

project = "parallel-tomo"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "docs.tools.plain_markdown",
    "docs.tools.mathematics",
]
source_suffix = {".md": "markdown"}
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes only: a docstring's quotes are Python's

# In a docstring, `name` is code, and a link if the name is public.
default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_numpy_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_math_renderer = "mathml"
html_static_path = ["tools/manual.css"]
html_css_files = ["manual.css"]
html_show_copyright = False


def _keep_whole(app, what, name, thing, options, lines):
    """Napoleon takes what stands before a property's first colon for its type. Give it none."""
    if what == "property" and lines:
        lines[0] = f": {lines[0]}"


def _is_skipped(app, what, name, thing, is_skipped, options):
    """A named tuple's fields are described under its Attributes."""
    return is_skipped or (thing.__doc__ or "").startswith("Alias for field number")


def setup(app):
    app.connect("autodoc-process-docstring", _keep_whole, priority=200)
    app.connect("autodoc-skip-member", _is_skipped)
