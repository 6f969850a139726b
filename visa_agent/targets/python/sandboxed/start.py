"""Starts a project with its compiled modules in place of their sources.

Usage: start.py run PROJECT BUILT [main.py's options]
       start.py trial PROJECT BUILT TICKS [--set=NAME=VALUE ...]
BUILT is "-" for none. A trial prints JSON; TICKS is a JSON list with the length of each
scenario's run, or "[]" to go on for a moment of CPU time.
"""

import hashlib
import json
import os
import runpy
import sys
import time
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import Any

TRIAL_SEED = 0
TRIAL_SECONDS = 0.5
TRIAL_SCENARIOS = 4


class BuiltFinder:
    def __init__(self, built: Path) -> None:
        self._built = built

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        file = self._built / (name.replace(".", "/") + EXTENSION_SUFFIXES[0])
        return spec_from_file_location(name, file) if file.is_file() else None


def run(project: Path, options: list[str]) -> None:
    sys.argv = [str(project / "main.py"), *options]
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
    except MemoryError:
        raise
    except Exception:
        # Compiled code checks types that Python does not, and its tracebacks show no source.
        # So the interpreter has the last word on whether and how a run fails.
        flags = sys.orig_argv[: sys.orig_argv.index(__file__)]
        os.execv(sys.executable, [*flags, str(project / "main.py"), *options])


def try_scenario(name: str, settings: Any, ticks: int | None, seconds: float) -> dict[str, Any]:
    replication = import_module("runtime.launch").Replication(name, TRIAL_SEED, None, settings)
    started = time.process_time()
    horizons = [0]

    def on_tick(t: int, horizon: int) -> None:
        horizons[0] = horizon
        if ticks is None and time.process_time() - started > seconds:
            replication.at_most = t

    replication.on_tick, replication.at_most = on_tick, ticks
    record = import_module("main").simulate(replication)
    ended = record.pop("stopped_by") != "trial"
    return {
        "ticks": record["steps"],
        "horizon": record["steps"] if ended else horizons[0],
        "seconds": time.process_time() - started,
        "digest": hashlib.sha256(json.dumps(record).encode()).hexdigest(),
    }


def trial(lengths: list[int], options: list[str]) -> None:
    entry = import_module("main")
    assignments = [option.removeprefix("--set=") for option in options]
    given = import_module("runtime.settings").parse_settings(assignments, entry.PARAMETER_TYPES)
    scenarios = list(entry.SCENARIOS.items())[:TRIAL_SCENARIOS]
    seconds = TRIAL_SECONDS / len(scenarios)
    results = [
        try_scenario(name, {**settings, **given}, lengths[index] if lengths else None, seconds)
        for index, (name, settings) in enumerate(scenarios)
    ]
    print("\n" + json.dumps(results))


def main(task: str, project: str, built: str, *options: str) -> None:
    sys.path[0] = project
    if built != "-":
        sys.meta_path.insert(0, BuiltFinder(Path(built)))
    if task == "run":
        run(Path(project), list(options))
    else:
        trial(json.loads(options[0]), list(options[1:]))


if __name__ == "__main__":
    main(*sys.argv[1:])
