"""Runs a program that defines `run(settings, seed)`, in the sandbox, and keeps its runs."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from visa_agent.base.bundled import bundled
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, digest, write_atomic
from visa_agent.base.machine import cores
from visa_agent.bench import arms
from visa_agent.bench.inquiry.referee import parameters_at
from visa_agent.comparison.alignment.aligned import SEEDS_APART
from visa_agent.comparison.references import Reference, Setting
from visa_agent.experiments.journal import open_journal
from visa_agent.experiments.replication import Order
from visa_agent.sandbox import read_output, scratch_folder
from visa_agent.scoring.records import RunRecord, Series
from visa_agent.scoring.values import finite

_RUNS_A_START = 200
_MAX_RESULT_BYTES = 200 * MEGABYTE


@dataclass(frozen=True)
class ProgramRuns:
    program: str
    setting: arms.Setting

    def __call__(self, reference: Reference, seeds: range) -> list[list[RunRecord]]:
        wanted = [
            [_order(one, seed + at * SEEDS_APART) for seed in seeds]
            for at, one in enumerate(reference.settings)
        ]
        path = self.setting.folder.root / "runs.sqlite"
        with open_journal(path, digest(self.program)) as journal:
            missing = [order for orders in wanted for order in orders if not journal.has(order)]
            jobs = cores()
            size = max(1, min(_RUNS_A_START, math.ceil(len(missing) / jobs)))
            batches = [missing[at : at + size] for at in range(0, len(missing), size)]
            with ThreadPoolExecutor(jobs) as pool:
                for batch, results in zip(batches, pool.map(self._run, batches), strict=True):
                    for order, result in zip(batch, results, strict=True):
                        journal.add(order, {"series": result})
            return [
                [_record(order, journal.get(order) or {}, reference.outputs) for order in orders]
                for orders in wanted
            ]

    def _run(self, orders: list[Order]) -> list[Any]:
        self.setting.progress.advance(0, 1)
        with scratch_folder() as scratch:
            write_atomic(scratch / "model.py", self.program)
            write_atomic(scratch / "harness.py", _harness().read_bytes())
            wanted = [[json.loads(order.scenario), order.seed] for order in orders]
            write_atomic(scratch / "wanted.json", json.dumps(wanted))
            self.setting.run_python(["harness.py"], scratch, "the program")
            try:
                results = json.loads(read_output(scratch, "results.json", _MAX_RESULT_BYTES))
            except (ValueError, RecursionError):
                results = None
        if not isinstance(results, list) or len(results) != len(orders):
            raise VisaError("The program ended before all of its runs were made.")
        return results


def _harness() -> Path:
    return bundled("evals") / "baseline" / "harness.py"


def _order(setting: Setting, seed: int) -> Order:
    return Order(json.dumps(parameters_at(setting)), seed)


def _record(order: Order, stored: dict[str, Any], outputs: list[str]) -> RunRecord:
    found, series = stored.get("series"), {}
    for name in outputs:
        values = found.get(name) if isinstance(found, dict) else None
        if not (isinstance(values, list) and values):
            raise VisaError(f"run() must give a list of values under the name {name!r}.")
        numbers = [finite(one) if isinstance(one, float) else None for one in values]
        series[name] = Series(list(range(len(numbers))), numbers)
    steps = max(len(one.t) for one in series.values()) - 1
    return RunRecord("default", order.seed, steps, outputs=outputs, series=series)
