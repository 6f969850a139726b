"""How often `compare` raises a false alarm, and how often it finds what it says it could find.

Usage: python evals/compare_error_rates.py [--splits N] RUNS...

Each scenario's runs are split at random into two sides, which therefore differ only by chance.
Then the first output of one side is shifted by the difference that was reported as detectable.
"""

import argparse
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

from scipy.stats import binomtest

from visa_agent.comparison import compare_runs, load_runs
from visa_agent.scoring.records import RunRecord, Series


def shifted(run: RunRecord, output: str, amount: float) -> RunRecord:
    """Raise the time-mean through the second half alone, so that the fixed start hides it."""
    series = run.series[output]
    half = len(series.t) // 2
    step = amount * len(series.t) / (len(series.t) - half)
    late = [None if value is None else value + step for value in series.values[half:]]
    return replace(
        run, series={**run.series, output: Series(series.t, series.values[:half] + late)}
    )


def measure(runs: list[RunRecord], splits: int, draws: random.Random) -> Counter[str]:
    counts: Counter[str] = Counter()
    for _ in range(splits):
        order = draws.sample(runs, len(runs))
        a, b = order[: len(runs) // 2], order[len(runs) // 2 :]
        same = compare_runs(a, b)
        output = same.scenarios[0].outputs[0]
        moved = [shifted(run, output.name, output.level.detectable or 0) for run in b]
        counts.update(splits=1, alarms=same.different, found=compare_runs(a, moved).different)
    return counts


def rate(hits: int, trials: int) -> str:
    low, high = binomtest(hits, trials).proportion_ci()
    return f"{hits / trials:.1%} ({low:.1%} to {high:.1%})"


def report(name: str, counts: Counter[str]) -> None:
    rates = [rate(counts[key], counts["splits"]) for key in ("alarms", "found")]
    print(f"| {name} | {counts['splits']} | {' | '.join(rates)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, metavar="RUNS")
    parser.add_argument("--splits", type=int, default=200)
    arguments = parser.parse_args()
    print("| Runs | Splits | False alarms | Shift found |\n|---|---|---|---|")
    total: Counter[str] = Counter()
    draws = random.Random(1)
    for path in arguments.paths:
        runs = load_runs(path)
        for scenario in sorted({run.scenario for run in runs}):
            own = [run for run in runs if run.scenario == scenario]
            counts = measure(own, arguments.splits, draws)
            report(f"{path.name.partition('.')[0]}, {scenario}", counts)
            total += counts
    report("all", total)


if __name__ == "__main__":
    main()
