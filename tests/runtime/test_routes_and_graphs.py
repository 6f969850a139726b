"""Fields, nearest members and random graphs, against brute force and NetworkX."""

import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from visa_agent.runtime import random_graphs
from visa_agent.runtime.draws import Draws
from visa_agent.runtime.grid import Grid, GridAgent, GridGroup
from visa_agent.runtime.plane import Plane
from visa_agent.runtime.simulation import Simulation

networkx = pytest.importorskip("networkx")
grids = st.tuples(st.integers(1, 9), st.integers(1, 9), st.booleans(), st.booleans())


@given(grids, st.integers(1, 90), st.sampled_from([0, 1, 2.5, math.inf]), st.integers(0, 999))
def test_the_nearest_other_is_as_near_as_any(shape, count, radius, seed):
    simulation = Simulation(seed)
    grid = Grid(simulation.draw, *shape)
    group = GridGroup(grid)
    for _ in range(count):
        agent = GridAgent(simulation, grid, *grid.random_cell())
        agent.join()
        group.add(agent)
    apart = {a: grid.distance(agent.x, agent.y, a.x, a.y) for a in group if a is not agent}
    least = min((one for one in apart.values() if one <= radius), default=None)
    assert apart.get(group.nearest_other(agent, radius)) == least


@given(grids, st.sampled_from([4, 8]), st.integers(0, 999))
def test_diffusion_keeps_the_total_and_distances_are_the_shortest(shape, neighbours, seed):
    draw = Draws(seed)
    grid = Grid(draw, *shape)
    field = [draw.uniform(0, 5) for _ in grid.cells()]
    after = grid.lattice.diffused(field, 1.0, neighbours)
    assert math.fsum(after) == pytest.approx(math.fsum(field))
    assert min(after) >= -1e-12
    around = (grid.moore if neighbours == 8 else grid.von_neumann)(1, centre=False)
    graph = networkx.empty_graph(len(field), networkx.DiGraph)
    for place, cell in enumerate(grid.cells()):
        for other in grid.cells_around(*cell, around):
            to = grid.lattice.place(*other)
            graph.add_edge(place, to, weight=field[to] * grid.distance(*cell, *other))
    shortest = networkx.single_source_dijkstra_path_length(graph, 0)
    assert dict(enumerate(grid.lattice.distances([0], field, neighbours))) == pytest.approx(
        shortest
    )


@pytest.mark.parametrize(("directed", "possible"), [(False, 10), (True, 20)])
def test_every_pair_is_linked_equally_often(directed, possible):
    draw = Draws(1)
    for made in (
        lambda: random_graphs.erdos_renyi(draw, 5, 0.3, directed),
        lambda: random_graphs.random_pairs(draw, 5, possible * 3 // 10, directed),
    ):
        counts = Counter(pair for _ in range(2000) for pair in made())
        assert len(counts) == possible
        assert all(530 < count < 670 for count in counts.values())


@pytest.mark.parametrize(("nodes", "degree"), [(40, 3), (12, 10), (9, 4), (2, 1), (5, 0)])
def test_a_regular_graph_is_regular(nodes, degree):
    graph = networkx.empty_graph(nodes)
    graph.add_edges_from(random_graphs.regular(Draws(2), nodes, degree))
    assert {count for _, count in graph.degree} == {degree}
    assert not networkx.number_of_selfloops(graph)


def test_small_worlds_and_hubs_have_their_known_figures():
    world = networkx.Graph(random_graphs.watts_strogatz(Draws(3), 1000, 6, 0.2))
    assert world.number_of_edges() == 3000
    # Barrat and Weigt (2000): the ring's 0.6, times (1 - p) cubed.
    assert networkx.transitivity(world) == pytest.approx(0.6 * 0.8**3, abs=0.03)
    grown = networkx.Graph(random_graphs.barabasi_albert(Draws(3), 4000, 2))
    # The share of nodes with degree k is 2m(m + 1) / (k(k + 1)(k + 2)).
    shares = [count / 4000 for count in networkx.degree_histogram(grown)[2:5]]
    assert shares == pytest.approx([0.5, 0.2, 0.1], abs=0.02)


def test_the_places_of_a_plane_follow_its_patches_and_bad_fields_are_refused():
    plane = Plane(Draws(1), 3.5, 2, True, False, -1.5, -1)
    lattice = plane.lattice
    assert [lattice.place(*centre) for centre in plane.cells()][:3] == [0, 1, 2]
    assert (lattice.place(1.9, 1), lattice.place(2.1, -1)) == (7, 0)
    with pytest.raises(ValueError, match="each of the 8 cells, and this has 2"):
        lattice.diffused([0.0, 1.0], 0.5, 8)
    with pytest.raises(ValueError, match="from 0 to 1"):
        lattice.diffused([0.0] * 8, 50, 8)
