"""A Sphinx extension that keeps directives out of the pages, so that they read as plain Markdown.

The navigation is made from the lists of links in index.md, and the API reference from the lists of
names in reference/api.md.
"""

import re

from sphinx.application import Sphinx

import parallel_tomo


def _navigation(index: str) -> str:
    """One group for each heading, with the page that each of its list items starts with."""
    groups = []
    for section in index.split("\n## ")[1:]:
        if pages := re.findall(r"^- \[[^\]]+\]\(([^)#]+)\.md\)", section, flags=re.M):
            options = [":hidden:", f":caption: {section.splitlines()[0]}"]
            groups.append("\n".join(["```{toctree}", *options, "", *pages, "```"]))
    return "\n\n".join(groups)


def _entry(item: re.Match[str]) -> str:
    name = item[1]
    is_class = isinstance(getattr(parallel_tomo, name), type)
    directive = f"autoclass:: {name}\n   :members:" if is_class else f"autofunction:: {name}"
    return f"```{{eval-rst}}\n.. currentmodule:: parallel_tomo\n\n.. {directive}\n```\n"


def _add_directives(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        source[0] += f"\n{_navigation(source[0])}\n"
    elif page == "reference/api":
        source[0] = re.sub(r"^- `(\w+)`.*", _entry, source[0], flags=re.M)


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_directives)
