"""A Sphinx extension that typesets mathematics at build time, so that a page loads no script.

TeX between dollar signs becomes MathML. Prose and docstrings write small formulas in Unicode, as
in |Σ a_λ χ_λ|², and their subscripts and powers are lowered and raised.
"""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

_INDEX = r"\{([^{}]+)\}|\(([^()]+)\)|(⊗?[A-Za-zα-ω0-9]+′?)"
_SCRIPT = re.compile(rf"(?<=\S)(?:(?<![A-Za-z]{{2}})(_)(?![a-z]{{6}})|\^)(?:{_INDEX})")
"""a_λ, Σ_{ν ⊢ n} and U^⊗n, but not a name such as is_bound or t_estimate."""
_RST_MARKUP = re.compile(r"(`[^`]*`)|([|*]|_(?![^\W_]))")
"""Code, which stays; or a bar, star or underscore that reStructuredText would take for markup."""


def _escape_formulas(
    app: Sphinx, what: str, name: str, thing: object, options: object, lines: list[str]
) -> None:
    is_example = False
    for number, line in enumerate(lines):
        is_example = bool(line.strip()) and (is_example or line.lstrip().startswith(">>>"))
        if not is_example:
            lines[number] = _RST_MARKUP.sub(lambda found: found[1] or f"\\{found[2]}", line)


def _set_scripts(app: Sphinx, document: nodes.document, name: str) -> None:
    for text in list(document.findall(nodes.Text)):
        if _is_prose(text) and (pieces := _with_scripts(text.astext())):
            text.parent.replace(text, pieces)


def _is_prose(node: nodes.Node) -> bool:
    verbatim = nodes.FixedTextElement | nodes.literal | nodes.math
    return node is None or (not isinstance(node, verbatim) and _is_prose(node.parent))


def _with_scripts(text: str) -> list[nodes.Node]:
    """Nothing, if the text has no script."""
    pieces, end = [], 0
    for found in _SCRIPT.finditer(text):
        kind, index = nodes.subscript if found[1] else nodes.superscript, found[found.lastindex]
        pieces += [nodes.Text(text[end : found.start()])]
        pieces += [kind("", "", *(_with_scripts(index) or [nodes.Text(index)]))]
        end = found.end()
    return [*pieces, nodes.Text(text[end:])] if pieces else []


def _write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    # Before Napoleon, which writes markup of its own.
    app.connect("autodoc-process-docstring", _escape_formulas, priority=100)
    app.connect("doctree-resolved", _set_scripts)
