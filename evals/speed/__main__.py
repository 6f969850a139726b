"""Time generated projects beside Mesa, and check that both sides behave alike.

Run it from the repository's root. It exits 1 if a goal is missed or the two sides differ.
"""

import argparse
import os
import platform
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from scipy import stats

from evals.speed.measuring import CASES, Case, Project, Run, generate, run_mesa

ENGINES = ("interpreted", "compiled")
# The chance of a false alarm, shared among all the outputs that are compared.
ALPHA = 0.01
# "About tenfold", for ten times the agents.
MOST_GROWTH = 13.0
MANY_SEEDS = 20


@dataclass
class Timing:
    case: Case
    side: int
    runs: dict[str, list[Run]]

    def ms(self, engine):
        return 1000 * statistics.median(run.seconds_a_tick for run in self.runs[engine])

    def gain(self, engine):
        return self.ms("mesa") / self.ms(engine)


def time_size(case, project, side, seeds):
    """The sides take turns, so that a busy spell on the machine falls on all of them."""
    runs = {name: [] for name in ("mesa", *ENGINES)}
    for seed in range(1, seeds + 1):
        print(f"{case.name}, side {side}, seed {seed}", file=sys.stderr, flush=True)
        runs["mesa"].append(run_mesa(case, side, seed))
        for engine in ENGINES:
            runs[engine].append(project.run(engine, side, seed))
    return Timing(case, side, runs)


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines), end="\n\n")


def report_speed(timings):
    rows = [
        [one.case.name, one.side]
        + [f"{one.ms(engine):.3g}" for engine in ("mesa", *ENGINES)]
        + [f"{one.gain(engine):.1f}" for engine in ENGINES]
        for one in timings
    ]
    header = ["Model", "Side", "Mesa, ms a tick", "Interpreted", "Compiled"]
    table([*header, "Mesa ÷ interpreted", "Mesa ÷ compiled"], rows)
    goals = {}
    if four := [one for one in timings if one.case.name != "rebellion"]:
        for engine, least in (("interpreted", 2), ("compiled", 10)):
            mean = statistics.geometric_mean(one.gain(engine) for one in four)
            goals[f"{engine}, the geometric mean is {mean:.1f} (at least {least})"] = mean >= least
    for one in timings:
        least, gain = 3 if one in four else 10, one.gain("compiled")
        goals[f"{one.case.name} at {one.side} is {gain:.1f} (at least {least})"] = gain >= least
    return goals


def report_growth(timings, projects):
    rows, goals = [], {}
    for case, project in projects.items():
        small, *larger = [one for one in timings if one.case is case]
        memory = project.peak_bytes(small.side)
        repeated = project.peak_bytes(small.side, MANY_SEEDS) / memory
        goals[f"{case.name}: memory does not grow with replications"] = repeated < 1.25
        growth = ["", "", "", ""]
        for large in larger:
            ratios = [large.ms(engine) / small.ms(engine) for engine in ("mesa", *ENGINES)]
            ratios.append(project.peak_bytes(large.side) / memory)
            goals[f"{case.name} grows about tenfold or less"] = max(ratios[1:]) <= MOST_GROWTH
            growth = [f"{ratio:.1f}" for ratio in ratios]
        rows.append([case.name, *growth, f"{repeated:.2f}", f"{project.compile_seconds:.0f}"])
    header = ["Model", "Time at 10× agents: Mesa", "Interpreted", "Compiled", "Memory at 10×"]
    table([*header, f"Memory, {MANY_SEEDS} seeds ÷ 1", "Compiling, s"], rows)
    return goals


def report_instructions(projects):
    rows = []
    for case, project in projects.items():
        counts = [project.instructions(side) for side in case.sides]
        rows += [[case.name, f"{large / counts[0]:.1f}"] for large in counts[1:]]
    table(["Model", "Instructions at 10× agents, compiled"], rows)


def report_behaviour(timings):
    """Welch's test on each run's mean of each output, at the smaller size."""
    rows, p_values = [], []
    for one in (one for one in timings if one.side == one.case.sides[0]):
        for output in one.runs["mesa"][0].series:
            sides = [
                [statistics.fmean(run.series[output]) for run in one.runs[engine]]
                for engine in ("mesa", "compiled")
            ]
            p_values.append(stats.ttest_ind(*sides, equal_var=False).pvalue)
            shown = [f"{statistics.mean(v):.4g} ± {statistics.stdev(v):.2g}" for v in sides]
            rows.append([one.case.name, output, *shown, f"{p_values[-1]:.2f}"])
    table(["Model", "Output", "Mesa, mean ± SD", "Ours", "p"], rows)
    pairs = [pair for t in timings for pair in zip(*map(t.runs.get, ENGINES), strict=True)]
    return {
        "no output differs from Mesa's": all(p > ALPHA / len(p_values) for p in p_values),
        "both engines give the same outputs": all(a.series == b.series for a, b in pairs),
    }


def main():
    parser = argparse.ArgumentParser(prog="python -m evals.speed", description=__doc__)
    parser.add_argument("--model", action="append", choices=[case.name for case in CASES])
    parser.add_argument("--seeds", type=int, default=8, help="at the smaller size; 2 or more")
    parser.add_argument("--large-seeds", type=int, default=3, help="at the larger size")
    parser.add_argument("--instructions", action="store_true", help="count them, with valgrind")
    options = parser.parse_args()
    if options.seeds < 2 or options.large_seeds < 1:
        parser.error("it takes at least 2 seeds at the smaller size and 1 at the larger")
    with tempfile.TemporaryDirectory() as folder:
        # An empty cache, so that compiling is timed.
        os.environ["XDG_CACHE_HOME"] = folder
        timings, projects = [], {}
        for case in (one for one in CASES if one.name in (options.model or [one.name])):
            project = projects[case] = Project(case, generate(case, Path(folder, case.name)))
            sizes = zip(case.sides, (options.seeds, options.large_seeds), strict=False)
            timings += [time_size(case, project, side, seeds) for side, seeds in sizes]
        print(f"CPU time on {platform.platform()}, Python {platform.python_version()}\n")
        goals = report_speed(timings) | report_growth(timings, projects)
        goals |= report_behaviour(timings)
        if options.instructions:
            report_instructions(projects)
    for goal, met in goals.items():
        print("met   " if met else "MISSED", goal)
    return 0 if all(goals.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
