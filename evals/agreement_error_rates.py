"""Simulates the agreement verdict, with its added seeds, where the truth is known.

python evals/agreement_error_rates.py --trials 200
"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from visa_agent.comparison.agreement.cells import Sample
from visa_agent.comparison.agreement.look import Look, Terms
from visa_agent.comparison.agreement.schedule import MOST_SEEDS, planned_looks, sequential_verdict
from visa_agent.comparison.margins import Margin, Margins
from visa_agent.comparison.references import Figure
from visa_agent.originals.batches import FIRST_RUNS
from visa_agent.scoring.records import RunRecord, Series
from visa_agent.scoring.samples import Array

Model = Callable[[np.random.Generator, int], Array]
"""So many runs of one output, a row for each."""


def normal(random: np.random.Generator, runs: int) -> Array:
    return random.normal(size=(runs, 1))


def skewed(random: np.random.Generator, runs: int) -> Array:
    return random.lognormal(size=(runs, 1))


def capped(random: np.random.Generator, runs: int) -> Array:
    """A lifetime that most runs outlast, as the wild dogs' is."""
    return np.minimum(random.exponential(400, size=(runs, 1)), 100)


def cycle(random: np.random.Generator, runs: int) -> Array:
    phase = 2 * np.pi * (np.arange(41) / 12 + random.random((runs, 1)))
    return np.sin(phase) + random.normal(size=(runs, 41)).cumsum(axis=1) / 10


@dataclass(frozen=True)
class Design:
    name: str
    model: Model
    runs: int
    settings: int = 1
    outputs: int = 1
    form: str = "runs"
    """Or `figures`, or `means` for rows that each average 25 runs."""
    shared_seeds: bool = False
    grows: bool = False
    """The reference is an original that is run as often as our model, up to `runs`."""


DESIGNS = [
    Design("Normal, 3 outputs", normal, 30, outputs=3),
    Design("Normal, small reference", normal, 10),
    Design("Log-normal", skewed, 30),
    Design("Capped lifetime", capped, 100),
    Design("Cycles of 40 ticks, 2 outputs", cycle, 30, outputs=2),
    Design("Capped lifetime, 20 settings", capped, 50, settings=20),
    Design("Normal, 10 settings that share seeds", normal, 30, settings=10, shared_seeds=True),
    Design("Log-normal, as mean, SD and n", skewed, 30, form="figures"),
    Design("Capped lifetime, 10 settings of means", capped, 20, settings=10, form="means"),
    Design("Normal, an original that is run", normal, MOST_SEEDS, grows=True),
    Design("Log-normal, an original that is run", skewed, MOST_SEEDS, grows=True),
]


def records(tables: list[Array], first_seed: int) -> list[RunRecord]:
    names, ticks = [f"y{at}" for at in range(len(tables))], [*map(float, range(tables[0].shape[1]))]
    return [
        RunRecord(
            "",
            first_seed + seed,
            int(ticks[-1]),
            outputs=names,
            series={name: Series(ticks, row) for name, row in zip(names, rows, strict=True)},
        )
        for seed, rows in enumerate(zip(*(table.tolist() for table in tables), strict=True))
    ]


def reference(design: Design, random: np.random.Generator) -> list[dict[str, Any]]:
    """The reference's part of each setting's sample."""

    def draw() -> Array:
        each = 25 if design.form == "means" else 1
        return np.asarray(np.mean([design.model(random, design.runs) for _ in range(each)], axis=0))

    common = draw()
    sides: list[dict[str, Any]] = []
    for setting in range(design.settings):
        tables = [draw() for _ in range(design.outputs)]
        if design.shared_seeds:
            tables = [0.8 * common + 0.6 * table for table in tables]
        if design.form == "figures":
            figures = [
                Figure(f"y{at}", float(table.mean()), float(table.std(ddof=1)), design.runs)
                for at, table in enumerate(tables)
            ]
            sides.append({"theirs": [], "figures": figures})
        else:
            sides.append(
                {"theirs": records(tables, 0 if design.shared_seeds else setting * 10_000)}
            )
    return sides


def verdict(design: Design, shift: float, margins: Margins, random: np.random.Generator) -> str:
    """Only the first output at the first setting is shifted, which is the hardest to notice."""
    looks = planned_looks(10, design.runs)
    theirs = reference(design, random)
    ours = []
    for setting in range(design.settings):
        tables = [design.model(random, looks[-1]) for _ in range(design.outputs)]
        tables[0] += shift * (setting == 0)
        ours.append(records(tables, setting * 10_000))

    def measure(seeds: int) -> Look:
        look = Look(Terms(margins, of_means=design.form == "means", plots=False))
        for at, (runs, side) in enumerate(zip(ours, theirs, strict=True)):
            so_far = {"theirs": side["theirs"][: max(seeds, FIRST_RUNS)]} if design.grows else side
            look.add(Sample(str(at), runs[:seeds], **so_far))
        return look

    return sequential_verdict(looks, measure).status


def tallies(design: Design, trials: int, seed: int = 0) -> list[Counter[str]]:
    """For the same model, at the default margin, and at a margin of that size set by the user."""
    random = np.random.default_rng(seed)
    levels = design.model(random, 200_000).mean(axis=1)
    margin = max(float(levels.std()), 0.05 * abs(float(levels.mean())))
    stated = Margins(by_output={"y0": Margin(margin, "")})
    return [
        # Shifts go either way, since a skewed output hides one more easily than the other.
        Counter(verdict(design, shift * (-1) ** trial, margins, random) for trial in range(trials))
        for shift, margins in ((0.0, Margins()), (margin, Margins()), (margin, stated))
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--only", type=int, nargs="*", help="the designs' positions, from 0")
    options = parser.parse_args()
    print("| Outputs | Reference runs | Trials | Same: `different` | Same: `equivalent` |", end="")
    print(" At the default margin: `equivalent` | At a set margin: `equivalent` |")
    print("|---|---|---|---|---|---|---|")
    for at, design in enumerate(DESIGNS):
        if options.only is None or at in options.only:
            same, default, stated = tallies(design, options.trials, at)
            counts = (
                same["different"],
                same["equivalent"],
                default["equivalent"],
                stated["equivalent"],
            )
            shares = " | ".join(f"{count / options.trials:.1%}" for count in counts)
            print(f"| {design.name} | {design.runs} | {options.trials} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
