"""The command line of a generated project."""

import argparse
import gc
import json
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .errors import InputError, MissingDependency
from .records import write_csv
from .settings import identifier, parse_settings, split_assignment

EXIT_INPUT = 2
EXIT_MISSING = 4


@dataclass
class Replication:
    scenario: str
    seed: int
    steps: int | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    data_files: dict[str, Path] = field(default_factory=dict)
    on_tick: Callable[[int, int], None] | None = None
    # Cuts a trial run short without lifting the model's own horizon, as `steps` would.
    at_most: int | None = None


def common_options(description: str, seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=_natural, default=1, help="the first seed")
    parser.add_argument("--seeds", type=_natural, default=seeds, help="how many seeds")
    parser.add_argument("--data", action="append", default=[], metavar="ID=FILE")
    return parser


def _natural(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def data_files(assignments: list[str]) -> dict[str, Path]:
    pairs = [split_assignment(assignment, "--data") for assignment in assignments]
    return {name: Path(file) for name, file in pairs}


def launch(
    simulate: Callable[[Replication], dict[str, Any]],
    scenarios: Mapping[str, Mapping[str, Any]],
    parameter_types: Mapping[str, str],
) -> int:
    parser = common_options("Run the model and print its outputs as CSV.", seeds=1)
    parser.add_argument(
        "--scenario",
        type=lambda name: identifier(name, scenarios),
        choices=list(scenarios),
        help="all of them by default",
    )
    parser.add_argument("--steps", type=_natural, help="replaces the time horizon")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--csv", type=Path, help="write the outputs here instead")
    parser.add_argument("--record", type=Path, help="write one run as JSON, and report progress")
    parser.add_argument("--at-most", type=_natural, help="cut a trial run short at this tick")
    options = parser.parse_args()
    # Agents are freed as they die, so the search for garbage can wait for the end of a run.
    gc.set_threshold(100_000, 50, 50)

    def records() -> Iterator[dict[str, Any]]:
        settings = parse_settings(options.set, parameter_types)
        files = data_files(options.data)
        on_tick = _report_tick if options.record else None
        for name in [options.scenario] if options.scenario else scenarios:
            for seed in range(options.seed, options.seed + options.seeds):
                given = {**scenarios[name], **settings}
                yield simulate(
                    Replication(name, seed, options.steps, given, files, on_tick, options.at_most)
                )
                gc.collect()

    try:
        if options.record:
            options.record.write_text(json.dumps(next(records())), encoding="utf-8")
        elif options.csv:
            _save_csv(options.csv, records())
        else:
            write_csv(sys.stdout, records())
    except (InputError, MissingDependency) as error:
        print(error, file=sys.stderr)
        return EXIT_INPUT if isinstance(error, InputError) else EXIT_MISSING
    return 0


def _save_csv(path: Path, records: Iterator[dict[str, Any]]) -> None:
    """One run is in memory at a time, and a run that fails leaves the old file as it was."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as draft:
        write_csv(draft, records)
        draft.seek(0)
        with path.open("w", encoding="utf-8", newline="") as file:
            shutil.copyfileobj(draft, file)


def _report_tick(t: int, horizon: int) -> None:
    if t % max(1, horizon // 50) == 0:
        print(f"tick {t} of {horizon}", flush=True)
