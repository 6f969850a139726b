"""The benchmark's models, with the rules of the examples that Mesa ships.

They were written for this benchmark, in the style that the code skill teaches, and are not a
language model's recorded replies. Each expands to a spec, a plan and bodies, and goes through the
ordinary generator and its checks.
"""

from tests.toys import Fn, Kind, Toy, step


def _space(kind: str, wraps: bool) -> dict[str, object]:
    edges = {"wrap_x": str(wraps), "wrap_y": str(wraps)}
    return {
        "space": {"kind": kind, "width": "side", "height": "side", **edges},
        "extra_parameters": [{"name": "side", "type": "int", "value": "10"}],
    }


CIVIL_VIOLENCE = Toy(
    [
        Kind(
            "Citizen",
            [
                *("x", "y", "hardship: float = uniform(0, 1)"),
                *("risk_aversion: float = uniform(0, 1)", "state: str = 'quiet'"),
                "jail_sentence: int = 0",
            ],
            [
                *("vision: int = 7", "legitimacy: float = 0.8", "threshold: float = 0.1"),
                "arrest_constant: float = 2.3",
            ],
            placement="located",
            groups={"rebels": "state == 'active'"},
            sees=["Citizen.state"],
        ),
        Kind(
            "Cop",
            ["x", "y"],
            ["vision: int = 7", "max_jail_term: int = 30"],
            placement="located",
            sees=["Citizen.state"],
        ),
    ],
    [
        Fn(
            "Citizen.act",
            """
if self.jail_sentence > 0:
    self.jail_sentence -= 1
    return
model = self.model
sight = model.space.von_neumann(self.vision, centre=False)
cops = model.cops.count_around(self.x, self.y, sight)
rebels = 1 + model.rebels.count_around(self.x, self.y, sight)
arrest_probability = 1.0 - math.exp(-self.arrest_constant * round(cops / rebels))
grievance = self.hardship * (1.0 - self.legitimacy)
net_risk = self.risk_aversion * arrest_probability
self.state = "active" if grievance - net_risk > self.threshold else "quiet"
free = model.space.random_cell_around(self.x, self.y, sight, without=[model.citizens, model.cops])
if free is not None:
    self.move_to(free[0], free[1])
""",
            ["x", "y", "state", "jail_sentence"],
        ),
        Fn(
            "Cop.patrol",
            """
model = self.model
sight = model.space.von_neumann(self.vision, centre=False)
suspect = model.rebels.pick_around(self.x, self.y, sight)
if suspect is not None:
    suspect.set_jail_sentence(self.draw.integer(0, self.max_jail_term))
    suspect.set_state("arrested")
free = model.space.random_cell_around(self.x, self.y, sight, without=[model.citizens, model.cops])
if free is not None:
    self.move_to(free[0], free[1])
""",
            ["x", "y"],
            ["Citizen.state", "Citizen.jail_sentence"],
        ),
    ],
    [step("Random-order", "f1", "f2", interleave="mixed")],
    {
        name: f"count(c.state == '{name}' for c in Citizen)"
        for name in ("active", "quiet", "arrested")
    },
    setup="""
for x, y in model.space.cells():
    lot = model.draw.uniform(0.0, 1.0)
    if lot < 0.7:
        model.create_citizen(x=x, y=y)
    elif lot < 0.74:
        model.create_cop(x=x, y=y)
""",
    extras=_space("grid", wraps=True),
)

SCHELLING = Toy(
    [
        Kind(
            "Resident",
            ["x", "y", "in_minority: bool = chance(0.5)", "is_happy: bool = False"],
            ["homophily: float = 0.6"],
            placement="located",
            groups={"minority": "in_minority"},
            sees=["Resident.in_minority"],
        )
    ],
    [
        Fn(
            "Resident.relocate",
            """
home = self.model.space.random_cell(without=[self.model.residents])
if home is not None:
    self.move_to(home[0], home[1])
""",
            ["x", "y"],
        ),
        Fn(
            "Resident.assess",
            """
model = self.model
ring = model.space.moore(1, centre=False)
neighbours = model.residents.count_around(self.x, self.y, ring)
of_minority = model.minority.count_around(self.x, self.y, ring)
similar = of_minority if self.in_minority else neighbours - of_minority
self.is_happy = neighbours > 0 and similar / neighbours >= self.homophily
""",
            ["is_happy"],
        ),
    ],
    [
        step("Random-order", {"function": "f1", "condition": "not is_happy"}),
        step("Synchronous", "f2"),
    ],
    {
        "happy": "count(r.is_happy for r in Resident)",
        "population": "len(Resident)",
        "minority_pct": "100 * count(r.in_minority for r in Resident) / len(Resident)",
    },
    setup="""
for x, y in model.space.cells():
    if model.draw.chance(0.8):
        model.create_resident(x=x, y=y)
""",
    extras={**_space("grid", wraps=False), "after_setup": ["f2"]},
)

_LIVE_OR_DIE = """
if self.energy < 0.0:
    self.remove()
elif self.draw.chance(self.{0}_fertility):
    self.energy /= 2.0
    model.create_{0}(x=self.x, y=self.y, energy=self.energy)
"""

WOLF_SHEEP = Toy(
    [
        Kind("Meadow", ["grown: bool = True"], placement="cells", groups={"bare": "not grown"}),
        Kind(
            "Sheep",
            ["x", "y", "energy: float = uniform(0, 2 * sheep_gain)"],
            ["sheep_gain: float = 4", "sheep_fertility: float = 0.04", "regrowth: int = 10"],
            placement="located",
            sees=["Meadow.grown"],
        ),
        Kind(
            "Wolf",
            ["x", "y", "energy: float = uniform(0, 2 * wolf_gain)"],
            ["wolf_gain: float = 5", "wolf_fertility: float = 0.05"],
            placement="located",
        ),
    ],
    [
        Fn("Meadow.regrow", "self.grown = True", ["grown"]),
        Fn(
            "Sheep.graze",
            """
model = self.model
space = model.space
cross = space.von_neumann(1, centre=False)
goal = space.random_cell_around(self.x, self.y, cross, without=[model.wolfs, model.bare])
if goal is None:
    goal = space.random_cell_around(self.x, self.y, cross, without=[model.wolfs])
if goal is not None:
    self.move_to(goal[0], goal[1])
self.energy -= 1.0
meadow = model.meadows.one_at(self.x, self.y)
if meadow.grown:
    self.energy += self.sheep_gain
    meadow.set_grown(False)
    model.schedule_regrow(meadow, self.regrowth + 1)"""
            + _LIVE_OR_DIE.format("sheep"),
            ["x", "y", "energy"],
            ["Meadow.grown"],
            creates=["Sheep"],
            removes=["Sheep"],
        ),
        Fn(
            "Wolf.hunt",
            """
model = self.model
near = model.space.cells_around(self.x, self.y, model.space.von_neumann(1, centre=False))
with_prey = [(x, y) for x, y in near if model.sheeps.count_at(x, y) > 0]
goal = self.draw.choice(with_prey or near)
self.move_to(goal[0], goal[1])
self.energy -= 1.0
prey = model.sheeps.pick_at(self.x, self.y)
if prey is not None:
    self.energy += self.wolf_gain
    prey.remove()"""
            + _LIVE_OR_DIE.format("wolf"),
            ["x", "y", "energy"],
            creates=["Wolf"],
            removes=["Sheep", "Wolf"],
        ),
    ],
    [step("Asynchronous", "f1"), step("Random-order", "f2"), step("Random-order", "f3")],
    {"wolves": "len(Wolf)", "sheep": "len(Sheep)", "grass": "count(m.grown for m in Meadow)"},
    setup="""
side = model.config.side
for _ in range(side * side // 4):
    model.create_sheep(x=model.draw.below(side), y=model.draw.below(side))
for _ in range(side * side // 100):
    model.create_wolf(x=model.draw.below(side), y=model.draw.below(side))
for meadow in model.meadows:
    countdown = 0 if model.draw.chance(0.5) else model.draw.below(model.config.regrowth)
    if countdown > 0:
        meadow.grown = False
        model.schedule_regrow(meadow, countdown + 1)
""",
    extras=_space("grid", wraps=True),
)

FLOCKING = Toy(
    [
        Kind(
            "Boid",
            [
                *("x", "y", "vx: float = uniform(-1, 1)", "vy: float = uniform(-1, 1)"),
                "flockmates: int = 0",
            ],
            [
                *("vision: float = 10", "separation: float = 2", "speed: float = 1"),
                *("cohere: float = 0.03", "separate: float = 0.015", "align: float = 0.05"),
            ],
            placement="located",
            sees=["Boid.x", "Boid.y", "Boid.vx", "Boid.vy"],
        )
    ],
    [
        Fn(
            "Boid.fly",
            """
space = self.model.space
mates = self.model.boids.others_within(self, self.vision)
self.flockmates = len(mates)
if mates:
    steer_x = 0.0
    steer_y = 0.0
    for mate in mates:
        dx = space.dx(self.x, mate.x)
        dy = space.dy(self.y, mate.y)
        too_close = dx * dx + dy * dy < self.separation * self.separation
        pull = self.cohere - self.separate if too_close else self.cohere
        steer_x += pull * dx + self.align * mate.vx
        steer_y += pull * dy + self.align * mate.vy
    vx = self.vx + steer_x / len(mates)
    vy = self.vy + steer_y / len(mates)
    length = math.sqrt(vx * vx + vy * vy)
    self.vx = vx / length
    self.vy = vy / length
self.move_to(self.x + self.speed * self.vx, self.y + self.speed * self.vy)
""",
            ["x", "y", "vx", "vy", "flockmates"],
        )
    ],
    [step("Random-order", "f1")],
    {
        "alignment": "sqrt(mean(b.vx for b in Boid) ** 2 + mean(b.vy for b in Boid) ** 2)",
        "crowding": "mean(b.flockmates for b in Boid)",
    },
    setup="""
for _ in range(model.config.side * model.config.side // 50):
    x, y = model.space.random_point()
    model.create_boid(x=x, y=y)
""",
    extras=_space("continuous", wraps=True),
)
