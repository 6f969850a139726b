"""The indexes give what a plain search of everybody gives, whatever was done to them before."""

import math
from random import Random

import pytest

from visa_agent.runtime.events import EventQueue
from visa_agent.runtime.grid import Grid, GridAgent, GridGroup
from visa_agent.runtime.groups import Group
from visa_agent.runtime.plane import Plane, PlaneAgent, PlaneGroup
from visa_agent.runtime.records import storable
from visa_agent.runtime.simulation import Agent, Simulation

METRICS = {
    "moore": max,
    "von_neumann": lambda dx, dy: dx + dy,
    "euclidean": math.hypot,
}


def joined(agent, group):
    agent.join()
    group.add(agent)
    return agent


def stir(chance, group, new_agent, place, times):
    for _ in range(times):
        lot, members = chance.random(), group.all()
        if lot < 0.2 or not members:
            joined(new_agent(*place()), group)
        elif lot < 0.35:
            chance.choice(members).remove()
        else:
            chance.choice(members).move_to(*place())


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("wraps", [(True, True), (False, True), (False, False)])
@pytest.mark.parametrize("size", [(1, 1), (2, 5), (9, 8)])
def test_grid_queries_through_spells_of_asking_and_of_moving(metric, wraps, size):
    chance, simulation = Random(1), Simulation(1)
    grid = Grid(simulation.draw, *size, *wraps)
    group = GridGroup(grid)
    kept = set()

    def place():
        return chance.randrange(grid.width), chance.randrange(grid.height)

    for moves, queries in [(20, 90), (3, 30), (200, 2), (3, 300)]:
        stir(chance, group, lambda x, y: GridAgent(simulation, grid, x, y), place, moves)
        kept.add(bool(group._kept))
        for _ in range(queries):
            (x, y), (radius, centre) = place(), chance.choice([(1, False), (3, True)])
            cells = [
                cell
                for cell in grid.cells()
                if METRICS[metric](abs(grid.dx(x, cell[0])), abs(grid.dy(y, cell[1]))) <= radius
                and (centre or cell != (x, y))
            ]
            near = [agent for agent in group if (agent.x, agent.y) in cells]
            free = set(cells) - {(agent.x, agent.y) for agent in near}
            shape = getattr(grid, metric)(radius, centre=centre)
            assert sorted(grid.cells_around(x, y, shape)) == sorted(cells)
            assert group.count_around(x, y, shape) == len(near)
            assert sorted(group.around(x, y, shape), key=hash) == near
            assert sorted(group.at(x, y), key=hash) == [a for a in group if (a.x, a.y) == (x, y)]
            assert group.pick_around(x, y, shape) in (near or [None])
            assert grid.random_cell_around(x, y, shape, (group,)) in (free or [None])
    assert kept == {True, False}, "both ways of counting were meant to be tried"


def test_picking_nearby_is_uniform_over_agents_not_over_cells():
    simulation = Simulation(1)
    grid = Grid(simulation.draw, 5, 5, True, True)
    group = GridGroup(grid)
    agents = [joined(GridAgent(simulation, grid, x, 0), group) for x in (4, 1, 1, 1)]
    picks = [group.pick_around(0, 0, grid.moore(1, centre=True)) for _ in range(4000)]
    assert all(900 < picks.count(agent) < 1100 for agent in agents)


@pytest.mark.parametrize("wraps", [(True, True), (False, True), (False, False)])
def test_plane_queries_at_every_scale_and_exactly_on_the_radius(wraps):
    chance, simulation = Random(2), Simulation(1)
    plane = Plane(simulation.draw, 10.5, 7, *wraps, -3.5, 2)
    group = PlaneGroup(plane)

    def place():
        return chance.randrange(105) / 10 - 3.5, chance.randrange(70) / 10 + 2

    def patch(x, y):
        return int(x + 3.5), int(y - 2)

    for _ in range(150):
        stir(chance, group, lambda x, y: PlaneAgent(simulation, plane, x, y), place, 12)
        x, y = place()
        distances = {agent: plane.distance(x, y, agent.x, agent.y) for agent in group}
        for radius in (-1, 0, 0.3, 2.5, 6, math.inf, *list(distances.values())[:2]):
            near = [agent for agent in group if distances[agent] <= radius]
            assert sorted(group.within(x, y, radius), key=hash) == near
        here = [agent for agent in group if patch(agent.x, agent.y) == patch(x, y)]
        assert sorted(group.at(x, y), key=hash) == here


def test_a_group_lists_its_members_oldest_first_after_any_comings_and_goings():
    chance, simulation = Random(3), Simulation(1)
    group, living, members = Group(simulation.draw), [], set()
    for _ in range(2000):
        lot = chance.random()
        if lot < 0.45 or not living:
            living.append(joined(Agent(simulation), group))
            members.add(living[-1])
        elif lot < 0.85:
            dying = living.pop(chance.randrange(len(living)))
            dying.remove()
            members.discard(dying)
        else:
            agent = chance.choice(living)
            members ^= {agent}
            group.include(agent, agent in members)
        if chance.random() < 0.3:
            assert group.all() == sorted(members, key=hash)


def test_events_fire_by_time_then_in_the_order_set_also_those_set_while_firing():
    simulation = Simulation(1)
    queue, group = EventQueue(simulation), Group(simulation.draw)
    a, b, c, d = (joined(Agent(simulation), group) for _ in range(4))
    for agent, delay in [(a, 0.5), (b, 0.5), (c, 0.25), (d, 0.5), (a, 0.5), (c, 1.5)]:
        queue.schedule("f", agent, delay)
    simulation.t = 1
    assert queue.next_due() == ("f", b) and simulation.now == 0.5
    queue.schedule("f", b, 0.0)
    queue.cancel("f", d)
    assert list(iter(queue.next_due, None)) == [("f", a), ("f", b)]
    assert simulation.now == 1.0 and queue.is_idle("f", a) and not queue.is_idle("f", c)


@pytest.mark.parametrize(
    ("value", "kind", "stored"),
    [
        (0, "float", "0.0"),
        (-0.0, "float", "0.0"),
        (True, "int", "1"),
        (True, "bool", "True"),
        ([1, math.nan, None], "list[float | None]", "[1.0, None, None]"),
    ],
)
def test_a_number_is_recorded_as_its_declared_type(value, kind, stored):
    assert repr(storable(value, kind)) == stored
