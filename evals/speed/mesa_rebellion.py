"""The bundled rebellion example's rules, written for this benchmark as Mesa's examples are."""

import math
from functools import cache

from mesa import DataCollector, Model
from mesa.discrete_space import CellAgent, CellCollection, OrthogonalMooreGrid

VISION = 7
LEGITIMACY = 0.82
THRESHOLD = 0.1
ARREST_CONSTANT = 2.3
MAX_JAIL_TERM = 30


class Person(CellAgent):
    def __init__(self, model, cell):
        super().__init__(model)
        self.cell = cell
        self.active = False
        self.jail_term = 0

    def move(self):
        sight = self.model.sight(self.cell)
        open_cells = [cell for cell in sight if all(one.jail_term for one in cell.agents)]
        if open_cells:
            self.cell = self.random.choice(open_cells)


class Citizen(Person):
    def __init__(self, model, cell):
        super().__init__(model, cell)
        self.risk_aversion = self.random.random()
        self.grievance = self.random.random() * (1 - LEGITIMACY)

    def step(self):
        if self.jail_term:
            return
        self.move()
        cops = rebels = 0
        for other in self.model.sight(self.cell).agents:
            if isinstance(other, Cop):
                cops += 1
            elif other.active:
                rebels += 1
        arrest_probability = 1 - math.exp(-ARREST_CONSTANT * (cops // (rebels + 1)))
        self.active = self.grievance - self.risk_aversion * arrest_probability > THRESHOLD

    def serve(self):
        if self.jail_term:
            self.jail_term -= 1


class Cop(Person):
    def step(self):
        self.move()
        if rebels := [other for other in self.model.sight(self.cell).agents if other.active]:
            suspect = self.random.choice(rebels)
            self.cell = suspect.cell
            suspect.active = False
            suspect.jail_term = self.random.randrange(MAX_JAIL_TERM)


class Rebellion(Model):
    def __init__(self, side, seed):
        super().__init__(seed=seed)
        self.grid = OrthogonalMooreGrid((side, side), torus=True, random=self.random)
        # Mesa has no round neighbourhood. This one is cached for each cell, as Mesa's own are.
        self.sight = cache(self._cells_in_sight)
        for kind, density in ((Cop, 0.04), (Citizen, 0.7)):
            for _ in range(round(density * side * side)):
                kind(self, self.grid.select_random_empty_cell())
        citizens = self.agents_by_type[Citizen]
        self.datacollector = DataCollector(
            {
                "active": lambda _: sum(one.active for one in citizens),
                "jailed": lambda _: sum(one.jail_term > 0 for one in citizens),
                "quiet": lambda _: sum(not (one.active or one.jail_term) for one in citizens),
            }
        )
        self.datacollector.collect(self)

    def _cells_in_sight(self, cell):
        (x, y), side, reach = cell.coordinate, self.grid.width, range(-VISION, VISION + 1)
        offsets = [(dx, dy) for dx in reach for dy in reach if math.hypot(dx, dy) <= VISION]
        cells = [self.grid[(x + dx) % side, (y + dy) % side] for dx, dy in offsets]
        return CellCollection(cells, random=self.random)

    def step(self):
        self.agents.shuffle_do("step")
        self.agents_by_type[Citizen].do("serve")
        self.datacollector.collect(self)
