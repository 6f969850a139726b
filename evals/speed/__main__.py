"""Time model-written projects beside programs written directly, and beside Mesa.

Run it from the repository's root. It exits 1 if a goal is missed.
"""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from evals.speed.cases import bundled_cases, cases_in
from evals.speed.measuring import time_build, time_direct, time_mesa, time_ours
from visa_agent.sandbox import open_sandbox

LEAST_MEAN_GAIN, LEAST_GAIN, MOST_FIXED_SECONDS = 2, 0.5, 0.005


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def ms(timing):
    return f"{float(f'{1000 * timing.seconds:.3g}'):g}"


def beside_direct(cases, sandbox, seconds):
    heading(
        *("Model", "Seeds", "Ticks, direct", "Ticks, ours", "Direct, ms", "Ours, ms"),
        *("Direct ÷ ours", "Ours with T8's series, ms", "Build, s", "Engine"),
    )
    gains = {}
    for case in cases:
        build, direct = time_build(case, sandbox), time_direct(case, sandbox, seconds)
        ours = time_ours(case, sandbox, direct.seeds, seconds)
        full = time_ours(case, sandbox, min(direct.seeds, 10), seconds / 2, keep="everything")
        gains[case.name] = direct.seconds / ours.seconds
        row(
            *(case.name, direct.seeds, round(direct.ticks), round(ours.ticks), ms(direct)),
            *(ms(ours), f"{gains[case.name]:.2f}", ms(full), f"{build:.1f}", ours.engine),
        )
    mean, slowest = geometric_mean(gains.values()), min(gains, key=gains.get)
    return {
        f"the geometric mean is {mean:.2f} (at least {LEAST_MEAN_GAIN})": mean >= LEAST_MEAN_GAIN,
        f"the lowest is {slowest}'s {gains[slowest]:.2f} (at least {LEAST_GAIN})": (
            gains[slowest] >= LEAST_GAIN
        ),
    }


def beside_mesa(cases, sandbox, seconds):
    from evals.speed.mesa_models import MODELS

    if shared := [case for case in cases if case.name in MODELS]:
        heading("Model", "Ticks", "Mesa, ms", "Ours, ms", "Mesa ÷ ours")
    for case in shared:
        ticks, new_model = MODELS[case.name]
        mesa = time_mesa(new_model, ticks, seconds)
        ours = time_ours(case, sandbox, mesa.seeds, seconds, [f"--steps={ticks}"])
        row(case.name, ticks, ms(mesa), ms(ours), f"{mesa.seconds / ours.seconds:.0f}")


def fixed_cost(cases, sandbox, seconds):
    """A run that ends before its first tick, of the model with the least to set up."""
    timed = [(time_ours(case, sandbox, 10, 0.2, ["--at-most=0"]).seconds, case) for case in cases]
    _, case = min(timed, key=lambda pair: pair[0])
    heading(f"A run of no ticks ({case.name})", "ms")
    goals = {}
    for mode in ("always", "never"):
        fixed = time_ours(case, sandbox, 10, seconds, ["--at-most=0"], mode=mode)
        row(fixed.engine, ms(fixed))
        goal = f"the fixed cost, {fixed.engine}, is {ms(fixed)} ms (at most 5)"
        goals[goal] = fixed.seconds <= MOST_FIXED_SECONDS
    return goals


def main():
    parser = argparse.ArgumentParser(prog="python -m evals.speed", description=__doc__)
    parser.add_argument("models", nargs="?", type=Path, help="instead of the bundled tasks")
    parser.add_argument("--model", action="append", default=[], help="only this one")
    parser.add_argument("--seconds", type=float, default=2, help="of CPU time for each figure")
    parser.add_argument("--work", type=Path, help="keep the run folders here, for the next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        work, sandbox = options.work or Path(temporary), open_sandbox()
        found = (
            cases_in(options.models, work, options.model)
            if options.models
            else bundled_cases(work, options.model)
        )
        if not (cases := list(found)):
            parser.error("there is no model that has both a run folder and a direct program")
        # An empty cache, so that building is timed.
        os.environ["XDG_CACHE_HOME"] = str(Path(temporary, "cache"))
        print(f"CPU time on {platform.platform()}, Python {platform.python_version()}")
        goals = beside_direct(cases, sandbox, options.seconds)
        beside_mesa(cases, sandbox, options.seconds)
        goals |= fixed_cost(cases, sandbox, options.seconds)
    print()
    for goal, met in goals.items():
        print("met   " if met else "MISSED", goal)
    return 0 if all(goals.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
