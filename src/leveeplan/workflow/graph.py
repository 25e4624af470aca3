"""The rule graph, read from the rules themselves so that it is the same for any target."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any


def _pattern(file: str) -> re.Pattern[str]:
    """A file's name with any text for a wildcard."""
    return re.compile(".*".join(map(re.escape, re.split(r"\{\w+(?:,[^{}]*)?\}", str(file)))))


def rule_graph(rules: Iterable[Any], target: str) -> dict[str, dict[str, Any]]:
    """The rules that `target` needs, each with its `stage` (its file) and the rules it `needs`.

    Rules that download are left out: they exist only while their files are missing.
    """
    by_name = {rule.name: rule for rule in rules if not rule.name.startswith("download_")}
    made = [(file, _pattern(file), name) for name, rule in by_name.items() for file in rule.output]

    def makers(file: str) -> set[str]:
        """A wildcard may be on either side. An output's is tried first, as it may be the input's too."""
        wanted = _pattern(file)
        found = {name for _, pattern, name in made if pattern.fullmatch(file)}
        return found or {name for output, _, name in made if wanted.fullmatch(output)}

    graph: dict[str, dict[str, Any]] = {}
    waiting = [target]
    while waiting:
        if (name := waiting.pop()) not in graph:
            files = [file for file in by_name[name].input if isinstance(file, str)]
            needs = sorted(set().union(*map(makers, files)) - {name})
            graph[name] = {"stage": PurePath(str(by_name[name].snakefile)).stem, "needs": needs}
            waiting += needs
    return dict(sorted(graph.items()))
