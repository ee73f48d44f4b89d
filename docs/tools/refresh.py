"""Rewrite the manual's printed outputs, its examples' pictures and the tutorial's notebook.

Usage: python -m docs.tools.refresh [PAGE ...]
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from docs.tools.examples import (
    DOCS,
    NOTEBOOK,
    PAGES,
    TUTORIAL,
    has_examples,
    notebook,
    run_examples,
)


def refresh(page: Path) -> None:
    text = page.read_text("utf-8")
    with TemporaryDirectory() as folder:
        # From the end, so that the earlier blocks stay where they were found.
        for block, printed in reversed(list(run_examples(page, Path(folder)))):
            text = text[: block.start("body")] + printed + text[block.end("body") :]
        for picture in Path(folder).glob("*.png"):
            if f"figures/{picture.name})" in text:
                shutil.copy(picture, DOCS / "figures")
    page.write_text(text, "utf-8")


def main() -> None:
    for page in filter(has_examples, list(map(Path, sys.argv[1:])) or PAGES):
        print(page, flush=True)
        refresh(page)
    NOTEBOOK.write_text(notebook(TUTORIAL.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
