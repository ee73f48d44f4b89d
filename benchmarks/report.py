"""Where a benchmark's tables and figures go.

A full run rewrites its own section of docs/benchmarks.md and its figures. A quick run checks
that the script works, and writes under build/ so that it cannot replace a published figure.
"""

import argparse
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def is_quick() -> bool:
    return "--quick" in sys.argv


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description, allow_abbrev=False)
    arguments.add_argument("--quick", action="store_true", help="small sizes; writes to build/")
    return arguments


def _folder() -> Path:
    return ROOT / "build" / "quick" if is_quick() else ROOT / "docs"


def figure_path(name: str) -> Path:
    path = _folder() / "figures" / f"{name}.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        shown = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells)
        return f"| {' | '.join(shown)} |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def publish(name: str, markdown: str) -> None:
    """Print `markdown`, and put it between the page's two markers called `name`."""
    print(markdown, end="\n\n")
    page = _folder() / "benchmarks.md"
    page.parent.mkdir(parents=True, exist_ok=True)
    text = page.read_text(encoding="utf-8") if page.exists() else ""
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    section = f"{start}\n{markdown}\n{end}"
    pattern = f"{re.escape(start)}.*?{re.escape(end)}"
    text, found = re.subn(pattern, lambda _: section, text, flags=re.DOTALL)
    page.write_text(text if found else f"{text}\n{section}\n", encoding="utf-8")
