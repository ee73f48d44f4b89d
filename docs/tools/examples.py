"""The examples in the manual's pages: finding them, running them, and making a notebook of them.

A `python` block is an example, and so is each `parallel-tomo` command in an `sh` block. A block
fenced as `text printed` holds what the example before it prints, and one fenced as `text sampled`
holds a result's report, whose digits may differ on another machine.
"""

import io
import json
import re
import shlex
import shutil
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from pathlib import Path

from parallel_tomo.cli.main import run

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "circuits/README.md", *sorted(DOCS.rglob("*.md"))]
TUTORIAL, NOTEBOOK = DOCS / "tutorial.md", DOCS / "tutorial.ipynb"

BLOCK = re.compile(r"^```(?P<kind>.*)\n(?P<body>(?s:.*?))^```$", flags=re.M)
OUTPUTS = ("text printed", "text sampled")


def commands(block: re.Match[str]) -> list[list[str]]:
    """The arguments of each `parallel-tomo` command, if this is a shell block."""
    script = block["body"].replace("\\\n", " ") if block["kind"] == "sh" else ""
    lines = re.findall(r"(?:^|/)parallel-tomo (.*)", script, flags=re.M)
    return [shlex.split(line, comments=True) for line in lines]


def has_examples(page: Path) -> bool:
    blocks = BLOCK.finditer(page.read_text("utf-8"))
    return any(block["kind"] == "python" or commands(block) for block in blocks)


def run_examples(page: Path, folder: Path) -> Iterator[tuple[re.Match[str], str]]:
    """Run a page in an empty folder. Gives each block of output, with what was really printed."""
    shutil.copytree(ROOT / "circuits", folder / "circuits")
    names: dict[str, object] = {}
    printed = ""
    for block in BLOCK.finditer(page.read_text("utf-8")):
        with chdir(folder), redirect_stdout(io.StringIO()) as output:
            if block["kind"] == "python":
                exec(compile(block["body"], page.name, "exec"), names)
            for arguments in commands(block):
                if status := run(arguments):
                    raise RuntimeError(f"{shlex.join(arguments)} ended with status {status}")
        printed = re.sub(r" +$", "", output.getvalue(), flags=re.M) or printed
        if block["kind"] in OUTPUTS:
            yield block, printed


def notebook(markdown: str) -> str:
    """Python blocks become cells. Their outputs and pictures are left for the reader to make."""
    cells: list[dict[str, object]] = []

    def add(kind: str, source: str, **more: object) -> None:
        if lines := source.strip().splitlines(keepends=True):
            cell = {"cell_type": kind, "id": f"cell-{len(cells)}", "metadata": {}, "source": lines}
            cells.append(cell | more)

    text = BLOCK.sub(lambda block: "" if block["kind"] in OUTPUTS else block[0], markdown)
    text = re.sub(r"^!\[.*\n", "", text, flags=re.M)
    for number, piece in enumerate(re.split(r"^```python\n(.*?)^```$", text, flags=re.M | re.S)):
        if number % 2:
            add("code", piece, execution_count=None, outputs=[])
        else:
            add("markdown", piece)
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    record = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4}
    return json.dumps(record | {"nbformat_minor": 5}, indent=1, ensure_ascii=False) + "\n"
