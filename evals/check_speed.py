"""Times `visa-agent check` as a whole process, on a paper-sized spec and on larger ones.

    python evals/check_speed.py [--runs 5] [SPEC...]

Exits 1 if the paper-sized spec takes 0.5 s or more, or if growth is not close to linear. Specs
named on the command line are timed too. Needs `os.wait4`, so Linux or macOS.
"""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from visa_agent.rules.rule_pages import EXAMPLE
from visa_agent.spec.formats import read_spec, write_spec
from visa_agent.spec.model import Spec

# Five fisheries in one spec: 40 variables and 20 functions, a little over the paper's largest.
PAPER_SIZE = 5
BUDGET_SECONDS = 0.5
# The most that a row may cost between 10 and 100 times the size, against between 1 and 10 times.
LINEAR_SLACK = 2.0


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float


def scaled_spec(copies: int) -> Spec:
    """The documented example with its variables, functions and outputs repeated under new names."""
    original = read_spec(EXAMPLE)
    spec = original.model_copy(deep=True)
    repeated = (
        "variables",
        "functions",
        "equations",
        "inputs",
        "outputs",
        "schedule",
        "validation",
    )
    for field in repeated:
        rows = [
            row.model_copy(update={k: renamed(v, copy) for k, v in row if isinstance(v, str)})
            for copy in range(copies)
            for row in getattr(original, field)
        ]
        setattr(spec, field, rows)
    for number, equation in enumerate(spec.equations, start=1):
        equation.id = str(number)
    for row in spec.sensing or ():
        for cell in row.cells:
            cell.variables = cell.variables if "emptyset" in cell.variables else "*"
    for stop in spec.termination or ():
        stop.indicator, stop.condition = renamed(stop.indicator, 0), renamed(stop.condition, 0)
    return spec


def write_scaled(copies: int, path: Path) -> None:
    write_spec(scaled_spec(copies), path)


def renamed(text: str, copy: int) -> str:
    def symbols(math: re.Match[str]) -> str:
        return re.sub(r"(?<![\w\\{])([RKECPYbhw])(?![A-Za-z])", rf"\1^{{{copy + 1}}}", math[0])

    text = re.sub(r"\b([fv])(\d)\b", lambda id: f"{id[1]}{10 * copy + int(id[2])}", text)
    return re.sub(r"\$[^$]*\$|^b \\left.*", symbols, text).replace("Eq. (1)", f"Eq. ({copy + 1})")


def measure(path: Path, runs: int, must_pass: bool) -> Cost:
    costs = []
    # The first run is not counted: it compiles the bytecode that an installation already has.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    for _ in range(1 + runs):
        started = time.perf_counter()
        command = [sys.executable, "-m", "visa_agent", "check", str(path)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment) as process:
            _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        if os.waitstatus_to_exitcode(status) > (0 if must_pass else 1):
            sys.exit(f"The check of {path.name} did not end as it should.")
        kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
        costs.append((wall, usage.ru_utime + usage.ru_stime, kilobytes / 1024))
    return Cost(*map(statistics.median, zip(*costs[1:], strict=True)))


def growth(small: float, medium: float, large: float) -> float:
    """The cost of a row from 10 to 100 times the size, over its cost from 1 to 10 times."""
    return ((large - medium) / 90) / max((medium - small) / 9, 1e-9)


def show(name: str, path: Path, cost: Cost) -> None:
    size = path.stat().st_size / 1024
    print(f"{name:<22}{size:>9.0f}{cost.wall:>9.2f}{cost.cpu:>9.2f}{cost.megabytes:>9.0f}")


def main() -> int:
    parser = argparse.ArgumentParser(description="Time visa-agent check.")
    parser.add_argument("specs", nargs="*", type=Path)
    parser.add_argument("--runs", type=int, default=5, help="runs of each; the median is shown")
    arguments = parser.parse_args()
    print(f"{'spec':<22}{'kB':>9}{'wall s':>9}{'CPU s':>9}{'peak MB':>9}")
    for path in arguments.specs:
        show(path.name, path, measure(path, arguments.runs, must_pass=False))
    met = True
    # A child's peak memory starts from its parent's, so another process builds the large specs.
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as builder:
        for suffix in (".md", ".tex", ".json"):
            costs = []
            for factor in (1, 10, 100):
                path = Path(scratch, f"{factor}x{suffix}")
                builder.submit(write_scaled, PAPER_SIZE * factor, path).result()
                costs.append(measure(path, arguments.runs, must_pass=True))
                show(path.name, path, costs[-1])
            cpu, memory = growth(*(c.cpu for c in costs)), growth(*(c.megabytes for c in costs))
            print(f"  growth (1 is linear): time {cpu:.2f}, memory {memory:.2f}")
            met = met and costs[0].wall < BUDGET_SECONDS and max(cpu, memory) < LINEAR_SLACK
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
