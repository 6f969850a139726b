"""A small model whose spec states its numbers, so that a plan or a body can depart from them."""

from dataclasses import replace

from tests.toys import Fn, Kind, Toy, step

FEED = "if self.draw.chance(self.luck):\n    self.weight += self.meal"
STARVE = "self.weight -= 1"


class Pond(Toy):
    def spec(self):
        spec = Toy.spec(POND)
        spec.agents[0].quantity = "$N = 40$"
        spec.variables[0].description = "Probability of finding food"
        spec.functions[0].decision_basis = "luck, meal, weight"
        spec.termination[0].condition = "$t \\ge 12$"
        spec.validation[0].passing = "The mean final total lies between 100 and 5000"
        return spec


POND = Pond(
    [Kind("Fish", ["weight: float = 20"], parameters=["luck: float = 0.5", "meal: float = 4"])],
    [
        Fn(
            "Fish.feed",
            FEED,
            ["weight"],
            java="if (draw.chance(this.luck)) {\n    this.weight += this.meal;\n}",
        ),
        Fn("Fish.starve", STARVE, ["weight"], java=f"this{STARVE[4:]};"),
    ],
    [step("Random-order", "f1", "f2")],
    {"total": "sum(f.weight for f in Fish)"},
    setup="for _ in range(40):\n    model.create_fish()",
    java_setup="for (int i = 0; i < 40; i++) {\n    model.newFish().create();\n}",
    ticks=12,
    extras={
        "criteria": [
            {
                "id": "v1",
                "checks": [{"kind": "mean", "value": "last(total)", "passes_if": "100 < x < 5000"}],
            }
        ]
    },
)


def fed_by(code):
    return replace(POND, functions=[replace(POND.functions[0], python=code), POND.functions[1]])
