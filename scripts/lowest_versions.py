"""Print the lowest version of each dependency that pyproject.toml allows, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for dependency in project["dependencies"]:
    bound = re.match(r"([\w.-]+)>=([\w.]+)", dependency)
    if not bound:
        raise SystemExit(f"{dependency}: give it a lower bound, as NAME>=VERSION.")
    print(f"{bound[1]}=={bound[2]}")
