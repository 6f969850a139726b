"""Known answers for fields, nearest members, paths and random graphs, in generated projects."""

import math

import pytest

from tests.codegen.test_spaces import grid
from tests.toys import Fn, Kind, Toy, step

NETWORK = {"networks": [{"name": "ties", "nodes": ["Node"]}]}

# 5 by 3, with a wall up the middle that is open at the top.
FIELDS = Toy(
    [
        Kind(
            "Tile",
            ["scent: float = 16.0 if x == 0 and y == 0 else 0.0", "wall: bool = x == 2 and y < 2"],
            placement="cells",
            groups={"walls": "wall"},
        ),
        Kind(
            "Air",
            ["far: list[float] = []", "way: list[int] = []", "near: list[int] = []"],
            single=True,
            sees=["Tile.scent", "Tile.wall"],
        ),
    ],
    [
        Fn(
            "Air.spread",
            "tiles = self.model.tiles.all()\n"
            "levels = self.model.space.lattice.diffused([one.scent for one in tiles], 0.5, 8)\n"
            "for tile, level in zip(tiles, levels):\n"
            "    tile.set_scent(level)",
            affects=["Tile.scent"],
            java="var tiles = model.tiles.all();\n"
            "var levels = model.space.lattice.diffused(Lists.map(tiles, t -> t.scent), 0.5, 8);\n"
            "for (int at = 0; at < tiles.size(); at++) {\n"
            "    tiles.get(at).setScent(levels.get(at));\n"
            "}",
        ),
        Fn(
            "Air.survey",
            "lattice, tiles = self.model.space.lattice, self.model.tiles\n"
            "costs = [math.inf if one.wall else 1.0 for one in tiles.all()]\n"
            "self.far = lattice.distances([0], costs, 4)\n"
            "self.far += lattice.neighbour_sums([1.0] * 15, 4)[:2]\n"
            "self.way = lattice.path(lattice.place(1, 0), lattice.place(3, 0), costs, 8)\n"
            "walls = self.model.walls\n"
            "found = [walls.nearest(4, 2, 9.0), walls.nearest(4, 2, 2.2),\n"
            "    walls.nearest_other(tiles.one_at(2, 1), 1.0), tiles.nearest(3, 2, 0.0)]\n"
            "self.near = [-1 if one is None else lattice.place(one.x, one.y) for one in found]",
            ["far", "way", "near"],
            java="var lattice = model.space.lattice;\n"
            "var costs = Lists.map(model.tiles, t -> t.wall ? Double.POSITIVE_INFINITY : 1);\n"
            "this.far = lattice.distances(Lists.of(0), costs, 4);\n"
            "this.far.addAll(lattice.neighbourSums(Collections.nCopies(15, 1), 4).subList(0, 2));\n"
            "this.way = lattice.path(lattice.place(1, 0), lattice.place(3, 0), costs, 8);\n"
            "var found = Lists.of(model.walls.nearest(4, 2, 9), model.walls.nearest(4, 2, 2.2),\n"
            "    model.walls.nearestOther(model.tiles.oneAt(2, 1), 1),\n"
            "    model.tiles.nearest(3, 2, 0));\n"
            "this.near = Lists.map(found, t -> t == null ? -1 : lattice.place(t.x, t.y));",
        ),
        Fn("Tile.evaporate", "self.scent /= 2", ["scent"], java="this.scent /= 2;"),
    ],
    [step("Sequential", "f1", "f2"), step("Sequential", {"function": "f3", "condition": "t == 6"})],
    {
        "scent": "[one.scent for one in Tile]",
        "far": "Air.far",
        "way": "Air.way",
        "near": "Air.near",
        "regions": "clusters([cell(one) for one in Tile if one.x != 2 and one.y != 1], 4)",
        "totals": "cumsum([len(part) for part in clusters([0, 6, 4], 8)])",
    },
    ticks=6,
    extras=grid(5, 3, wrap=False),
)

_WIRINGS = {
    "link_erdos_renyi": "1.0",
    "link_random_pairs": "7",
    "link_watts_strogatz": "4, 0.0",
    "link_barabasi_albert": "2",
    "link_regular": "5",
}
_IN_JAVA = "ErdosRenyi RandomPairs WattsStrogatz BarabasiAlbert Regular".split()

# Five random graphs of 8 nodes each; then a square 0-1-2-3 whose side 0-3 is long, and a loner.
GRAPHS = Toy(
    [
        Kind("Node", ["ties"]),
        Kind("Eye", ["seen: list[float] = []"], single=True, sees=["Node.ties"]),
    ],
    [
        Fn(
            "Eye.look",
            "ties, last = self.model.ties, self.model.nodes.all()[40:]\n"
            "self.seen = ties.path_lengths(last[0], last, True)\n"
            "self.seen += [float(last.index(one)) for one in ties.path(last[0], last[3], True)]",
            ["seen"],
            java="var last = model.nodes.all().subList(40, 45);\n"
            "this.seen = model.ties.pathLengths(last.get(0), last, true);\n"
            "for (Node one : model.ties.path(last.get(0), last.get(3), true)) {\n"
            "    this.seen.add((double) last.indexOf(one));\n"
            "}",
        )
    ],
    [step("Sequential", "f1")],
    {
        "seen": "Eye.seen",
        "degrees": "[degree(ties, one) for one in Node]",
        "parts": "[len(part) for part in components(ties)]",
        "hops": "[path_length(ties, Node[40], Node[43]), path_length(ties, Node[0], Node[9])]",
        "ring": "clustering(ties, Node[16])",
        "apart": "mean_path_length(ties)",
        "links": "edges(ties)",
    },
    setup="nodes = [model.create_node() for _ in range(45)]\n"
    + "".join(
        f"model.ties.{name}(nodes[{8 * at} : {8 * at + 8}], {given})\n"
        for at, (name, given) in enumerate(_WIRINGS.items())
    )
    + "for at in range(4):\n"
    "    model.ties.link(nodes[40 + at], nodes[40 + (at + 1) % 4], 9.0 if at == 3 else 2.0)",
    java_setup="var nodes = Lists.map(Lists.range(45), at -> model.newNode().create());\n"
    + "".join(
        f"model.ties.link{name}(nodes.subList({8 * at}, {8 * at + 8}), {given});\n"
        for at, (name, given) in enumerate(zip(_IN_JAVA, _WIRINGS.values(), strict=True))
    )
    + "for (int at = 0; at < 4; at++) {\n"
    "    model.ties.link(nodes.get(40 + at), nodes.get(40 + (at + 1) % 4), at == 3 ? 9 : 2);\n"
    "}",
    extras=NETWORK,
)


def test_fields_and_nearest_members_on_a_walled_grid(target, tmp_path):
    run = FIELDS.run(tmp_path, target)
    # A corner gives an eighth of half its scent to each of three neighbours, and keeps the rest.
    assert run["scent"][1] == [13, 1, 0, 0, 0, 1, 1, *[0] * 8]
    assert math.fsum(run["scent"][6]) == pytest.approx(16 / 2)
    assert run["far"][1] == [0, 1, None, 7, 8, 1, 2, None, 6, 7, 2, 3, 4, 5, 6, 2, 3]
    assert run["way"][1] == [1, 6, 12, 8, 3]
    assert run["near"][1] == [7, -1, 2, 13]
    assert run["regions"][0] == [[0, 1], [3, 4], [10, 11], [13, 14]]
    assert run["totals"][0] == [2, 3]


def test_random_graphs_components_and_paths(target, tmp_path):
    networkx = pytest.importorskip("networkx")
    run = {name: values[1] for name, values in GRAPHS.run(tmp_path, target).items()}
    complete, pairs, ring, grown, regular = (run["degrees"][at : at + 8] for at in range(0, 40, 8))
    assert (complete, ring, regular) == ([7] * 8, [4] * 8, [5] * 8)
    assert (sum(pairs), sum(grown), min(grown)) == (2 * 7, 2 * (3 + 2 * 5), 2)
    assert run["seen"] == [0, 2, 4, 6, None, 0, 1, 2, 3]
    assert (run["hops"], run["ring"]) == ([1, None], 0.5)
    graph = networkx.empty_graph(45)
    graph.add_edges_from(run["links"])
    assert run["parts"] == sorted(map(len, networkx.connected_components(graph)), reverse=True)
    rows = networkx.all_pairs_shortest_path_length(graph)
    lengths = [length for _, row in rows for length in row.values() if length]
    assert run["apart"] == pytest.approx(sum(lengths) / len(lengths))


@pytest.mark.parametrize("target", ["python", "java"], indirect=True)
def test_paths_need_a_grant_and_wiring_needs_an_update(target, tmp_path):
    toy = Toy(
        [Kind("Node", ["ties", "reach: int = 0"])],
        [
            Fn(
                "Node.pry",
                "self.reach = len(self.model.ties.components())\n"
                "self.model.ties.link_regular(self.model.nodes.all(), 2)",
                ["reach"],
                java="this.reach = model.ties.components().size();\n"
                "model.ties.linkRegular(model.nodes.all(), 2);",
            )
        ],
        [step("Sequential", "f1")],
        {"nodes_now": "len(Node)"},
        extras=NETWORK,
    )
    faults = " ".join(fault.message for fault in toy.generate(tmp_path, target).faults)
    assert "reads Node.ties" in faults
    assert "changes the network ties" in faults
