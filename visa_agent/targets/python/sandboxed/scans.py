"""Finds the functions in which each of many agents goes through the whole of a large group.

Usage: scans.py PROJECT PLACES, where PLACES is JSON: each f-ID's module, class and method.
It prints JSON: for each such f-ID, its passes in one tick and the agents in each.
It counts, and never times, so every machine finds the same.
"""

import json
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

TICKS, SEED = 3, 0
MANY = 300
# So that a slow model is not run for long.
_MOST_SEEN = 5_000_000


class _SeenEnough(BaseException):
    pass


def main(project: str, places: str) -> None:
    sys.path[0] = project
    entry, group = import_module("main"), import_module("runtime.groups").Group
    running, listed = [""], group.all
    passes: Counter[str] = Counter()
    seen: Counter[str] = Counter()
    found: dict[str, tuple[int, int]] = {}

    def tracked(method: Callable[..., Any], function: str) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            running.append(function)
            try:
                return method(*arguments, **keywords)
            finally:
                running.pop()

        return call

    def counted(self: Any) -> Any:
        if (function := running[-1]) and len(self) >= MANY:
            passes[function] += 1
            seen[function] += len(self)
            if passes[function] >= MANY:
                found[function] = passes[function], seen[function] // passes[function]
            if seen[function] > _MOST_SEEN and function in found:
                raise _SeenEnough
        return listed(self)

    def on_tick(*_: int) -> None:
        passes.clear()
        seen.clear()

    group.all = counted
    for function, (module, name, method) in json.loads(places).items():
        kind = getattr(import_module(f"agents.{module}"), name)
        setattr(kind, method, tracked(getattr(kind, method), function))
    scenario, settings = next(iter(entry.SCENARIOS.items()))
    run = import_module("runtime.launch").Replication(scenario, SEED, None, settings)
    run.at_most, run.on_tick = TICKS, on_tick
    with suppress(_SeenEnough):
        entry.simulate(run)
    print("\n" + json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
