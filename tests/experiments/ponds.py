"""A model with a parameter of each type, whose outputs can be worked out by hand."""

import csv

from tests.toys import Fn, Kind, Toy, step

POND = Toy(
    [
        Kind(
            "Pond",
            ["level: float = 0", "noise: float = 0"],
            [
                "inflow: float = 1",
                "pipes: int = 1",
                "leaky: bool = False",
                "label: str = 'a'",
                "extras: list[float] = [0.0]",
            ],
            single=True,
        )
    ],
    [
        Fn(
            "Pond.fill",
            "self.level += self.inflow / self.pipes - self.leaky + sum(self.extras)\n"
            "self.noise = self.draw.uniform(0, 1)",
            ["level", "noise"],
        )
    ],
    [step("Sequential", "f1")],
    {"level": "Pond.level", "noise": "Pond.noise"},
    ticks=2,
    extras={
        "scenarios": [
            {"name": "tight"},
            {"name": "holed", "settings": [{"name": "leaky", "value": "True"}]},
        ],
        "criteria": [
            {"id": "v1", "checks": [{"kind": "mean", "value": "last(noise)", "passes_if": "x < 5"}]}
        ],
    },
)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def on_each_tick(folder, statement):
    path = folder / "project/agents/pond.py"
    path.write_text(
        path.read_text().replace("self.level +=", f"{statement}\n        self.level +=")
    )
