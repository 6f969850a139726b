"""A small random model, and tables of an "original" that is worked out independently of it."""

import numpy as np

from tests.toys import Fn, Kind, Toy, step

TICKS = 6
FLOCK = Toy(
    [
        Kind(
            "Bird",
            ["energy: float = 0", "is_fed: bool = False"],
            ["feeding_chance: float = 0.5", "initial_birds: int = 10"],
        )
    ],
    [
        Fn(
            "Bird.feed",
            "self.is_fed = self.draw.chance(self.feeding_chance)\nself.energy += self.is_fed",
            ["energy", "is_fed"],
        )
    ],
    [step("Random-order", "f1")],
    {"total_energy": "sum(b.energy for b in Bird)"},
    setup="for _ in range(model.config.initial_birds):\n    model.create_bird()",
    ticks=TICKS,
    extras={
        "criteria": [
            {
                "id": "v1",
                "checks": [{"kind": "mean", "value": "last(total_energy)", "passes_if": "x > 100"}],
            }
        ]
    },
)


def fed(random, chance):
    """How many birds feed at each tick."""
    return [0, *random.binomial(10, chance, TICKS).tolist()]


def tidy(path, runs=30, chance=0.5, headings=("total_energy",)):
    """A series for each run. Any further heading holds how many birds fed."""
    random, lines = np.random.default_rng(4), [",".join(["seed", "t", *headings])]
    for seed in range(1, runs + 1):
        counts = fed(random, chance)
        for t, (total, count) in enumerate(zip(np.cumsum(counts), counts, strict=True)):
            lines.append(",".join(map(str, [seed, t, total, *[count] * len(headings[1:])])))
    path.write_text("\n".join(lines) + "\n")
    return path


def behaviorspace(path, setting, levels, reporters, runs=30, chance=lambda level: level):
    """Final values. `reporters` gives each heading's value from a run's counts."""
    random = np.random.default_rng(5)
    lines = ['"BehaviorSpace results (NetLogo 6.2.0)"', '"flock.nlogo"', '"e"', '"date"']
    lines += ['"min-pxcor","max-pxcor","min-pycor","max-pycor"', '"-16","16","-16","16"']
    rows = [["[run number]", setting, "[step]", *reporters]]
    for level in (level for level in levels for _ in range(runs)):
        counts = fed(random, chance(level))
        rows.append([len(rows), level, TICKS, *(read(counts) for read in reporters.values())])
    path.write_text("\n".join([*lines, *(",".join(f'"{cell}"' for cell in row) for row in rows)]))
    return path
