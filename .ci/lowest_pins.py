"""Print each dependency that a user can install, pinned to the lowest version that is allowed."""

import re
import tomllib
from pathlib import Path

pyproject = Path(__file__).parents[1] / "pyproject.toml"
project = tomllib.loads(pyproject.read_text("utf-8"))["project"]
extras = {name: each for name, each in project["optional-dependencies"].items() if name != "dev"}

for requirements in (project["dependencies"], *extras.values()):
    for requirement in requirements:
        if requirement.startswith(f"{project['name']}["):
            continue  # one extra that includes another
        bounded = re.fullmatch(r"([^<>=;]+)>=([\d.]+)(,<[\d.]+)?", requirement)
        if not bounded:
            raise SystemExit(f"write {requirement!r} as NAME>=VERSION, so that it can be tested")
        print(f"{bounded[1]}=={bounded[2]}")
