"""Known answers for each kind of space, through generated projects."""

import pytest

from tests.toys import Fn, Kind, Toy, step


def grid(width, height, wrap):
    size = {"width": str(width), "height": str(height)}
    return {"space": {"kind": "grid", **size, "wrap_x": str(wrap), "wrap_y": str(wrap)}}


def test_a_glider_crosses_the_seam_of_a_torus(target, tmp_path):
    toy = Toy(
        [
            Kind(
                "Site",
                ["lit: bool = False"],
                placement="cells",
                groups={"lit_sites": "lit"},
                sees=["Site.lit"],
            )
        ],
        [
            Fn(
                "Site.live",
                "ring = self.model.space.moore(1, centre=False)\n"
                "near = self.model.lit_sites.count_around(self.x, self.y, ring)\n"
                "self.lit = near == 3 or (self.lit and near == 2)",
                ["lit"],
                java="GridShape ring = model.space.moore(1, false);\n"
                "int near = model.litSites.countAround(this.x, this.y, ring);\n"
                "assignLit(near == 3 || (this.lit && near == 2));",
            )
        ],
        [step("Synchronous", "f1")],
        {"pattern": "sorted([10 * s.x + s.y for s in lit_sites])"},
        setup="for x, y in [(1, 0), (2, 1), (0, 2), (1, 2), (2, 2)]:\n"
        "    model.sites.one_at(x, y).lit = True",
        java_setup="for (int[] at : new int[][] {{1, 0}, {2, 1}, {0, 2}, {1, 2}, {2, 2}}) {\n"
        "    model.sites.oneAt(at[0], at[1]).assignLit(true);\n"
        "}",
        ticks=24,
        extras=grid(6, 6, wrap=True),
    )
    pattern = toy.run(tmp_path, target)["pattern"]
    assert pattern[4] == [cell + 11 for cell in pattern[0]]
    assert pattern[24] == pattern[0] != pattern[12]


@pytest.mark.parametrize(
    ("wrap", "counts"), [(True, [8, 9, 4, 12, 149, 399]), (False, [3, 4, 2, 5, 45, 399])]
)
def test_neighbourhood_sizes_in_a_corner(wrap, counts, target, tmp_path):
    toy = Toy(
        [Kind("Tile", placement="cells"), Kind("Eye", ["seen: list[int] = []"], single=True)],
        [
            Fn(
                "Eye.look",
                "space = self.model.space\n"
                "shapes = [space.moore(1, centre=False), space.moore(1, centre=True),\n"
                "    space.von_neumann(1, centre=False), space.von_neumann(2, centre=False),\n"
                "    space.euclidean(7, centre=True), space.moore(30, centre=False)]\n"
                "self.seen = [self.model.tiles.count_around(0, 0, shape) for shape in shapes]",
                ["seen"],
                java="Grid space = model.space;\n"
                "var shapes = List.of(space.moore(1, false), space.moore(1, true),\n"
                "    space.vonNeumann(1, false), space.vonNeumann(2, false),\n"
                "    space.euclidean(7, true), space.moore(30, false));\n"
                "this.seen = Lists.map(shapes, shape -> model.tiles.countAround(0, 0, shape));",
            )
        ],
        [step("Sequential", "f1")],
        {"seen": "Eye.seen"},
        extras=grid(20, 20, wrap),
    )
    assert toy.run(tmp_path, target)["seen"][1] == counts


@pytest.mark.parametrize(
    ("mode", "places"), [("Synchronous", [0, 1, 3]), ("Sequential", [0, 2, 3])]
)
def test_occupancy_is_live_or_frozen_as_the_mode_says(mode, places, target, tmp_path):
    toy = Toy(
        [Kind("Car", ["x", "y"], placement="located")],
        [
            Fn(
                "Car.drive",
                "if self.model.cars.count_at(self.x + 1, 0) == 0:\n    self.move_to(self.x + 1, 0)",
                ["x", "y"],
                java="if (model.cars.countAt(this.x + 1, 0) == 0) moveTo(this.x + 1, 0);",
            )
        ],
        [step(mode, "f1")],
        {"places": "sorted([c.x for c in Car])"},
        setup="for x in (2, 1, 5):\n    model.create_car(x=x, y=0)",
        java_setup="for (int x : List.of(2, 1, 5)) model.newCar(x, 0).create();",
        extras=grid(6, 1, wrap=True),
    )
    assert toy.run(tmp_path, target)["places"] == [[1, 2, 5], places]


def test_a_random_free_cell_is_uniform_and_none_when_all_are_taken(target, tmp_path):
    toy = Toy(
        [
            Kind("Rock", placement="located"),
            Kind("Scout", ["found: int = 0", "full: bool = False"], single=True),
        ],
        [
            Fn(
                "Scout.search",
                "space = self.model.space\n"
                "spot = space.random_cell(without=[self.model.rocks])\n"
                "self.found = -1 if spot is None else spot[0]\n"
                "ring = space.moore(1, centre=True)\n"
                "near = space.random_cell_around(9, 0, ring, without=[self.model.rocks])\n"
                "self.full = near is None",
                ["found", "full"],
                java="GridPoint spot = model.space.randomCell(model.rocks);\n"
                "this.found = spot == null ? -1 : spot.x();\n"
                "GridShape ring = model.space.moore(1, true);\n"
                "this.full = model.space.randomCellAround(9, 0, ring, model.rocks) == null;",
            )
        ],
        [step("Sequential", "f1")],
        {"found": "Scout.found", "full": "Scout.full"},
        setup="for x in range(2, 40):\n    model.create_rock(x=x, y=0)",
        java_setup="for (int x = 2; x < 40; x++) model.newRock(x, 0).create();",
        ticks=1000,
        extras=grid(40, 1, wrap=False),
    )
    run = toy.run(tmp_path, target)
    assert set(run["found"]) == {0, 1} and 440 < sum(run["found"]) < 560
    assert all(run["full"][1:])


PLANE = {
    "space": {
        "kind": "continuous",
        **{"width": "11", "height": "11", "x_min": "-5.5", "y_min": "-5.5"},
        **{"wrap_x": "True", "wrap_y": "True"},
    }
}


def surveyor(python, **options):
    return Toy(
        [
            Kind("Patch", ["x", "y"], placement="cells"),
            Kind("Post", placement="located"),
            Kind("Surveyor", ["notes: list[float] = []"], single=True, sees=["Patch.x", "Patch.y"]),
        ],
        [Fn("Surveyor.measure", python, ["notes"], **options)],
        [step("Sequential", "f1")],
        {"notes": "Surveyor.notes"},
        setup="for x in (-5.25, 5.25, 4.0):\n    model.create_post(x=x, y=0.0)",
        java_setup="for (double x : List.of(-5.25, 5.25, 4.0)) model.newPost(x, 0).create();",
        extras=PLANE,
    )


def test_distance_and_heading_at_the_seam_and_the_midline(target, tmp_path):
    toy = surveyor(
        "space = self.model.space\n"
        "self.notes = [space.distance(5.0, 0.0, -5.0, 0.0),\n"
        "    space.compass_towards(5.0, 0.0, -5.0, 0.0),\n"
        "    space.compass_towards(0.0, -5.0, 0.0, 5.0),\n"
        "    space.dx(-3.0, 2.5), space.dx(2.5, -3.0),\n"
        "    space.dx(-3.0, 2.75), float(len(self.model.posts.within(5.25, 0.0, 0.5))),\n"
        "    float(len(self.model.posts.within(-5.25, 0.0, 1.75)))]",
        java="Plane space = model.space;\n"
        "this.notes = Lists.of(space.distance(5, 0, -5, 0),\n"
        "    space.compassTowards(5, 0, -5, 0), space.compassTowards(0, -5, 0, 5),\n"
        "    space.dx(-3, 2.5), space.dx(2.5, -3), space.dx(-3, 2.75),\n"
        "    (double) model.posts.within(5.25, 0, 0.5).size(),\n"
        "    (double) model.posts.within(-5.25, 0, 1.75).size());",
    )
    assert toy.run(tmp_path, target)["notes"][1] == [1, 90, 180, 5.5, -5.5, -5.25, 2, 3]


def test_points_round_to_patches_at_halves_and_below_zero(target, tmp_path):
    toy = surveyor(
        "points = [0.5, -0.5, -0.51, -1.5, 2.5, 0.49, 5.5, -5.5]\n"
        "self.notes = [self.model.patchs.one_at(x, 0.0).x for x in points]",
        java="var points = List.of(0.5, -0.5, -0.51, -1.5, 2.5, 0.49, 5.5, -5.5);\n"
        "this.notes = Lists.map(points, x -> model.patchs.oneAt(x, 0).x);",
    )
    assert toy.run(tmp_path, target)["notes"][1] == [1, 0, -1, -1, 3, 0, -5, -5]


def test_compass_headings_start_north_and_turn_clockwise(target, tmp_path):
    toy = surveyor(
        "for heading in (0.0, 90.0, 180.0, -90.0):\n"
        "    self.notes.extend(self.model.space.ahead(0.0, 0.0, heading, 2.0))",
        java="for (int heading : List.of(0, 90, 180, -90)) {\n"
        "    PlanePoint reached = model.space.ahead(0, 0, heading, 2);\n"
        "    this.notes.addAll(List.of(reached.x(), reached.y()));\n"
        "}",
    )
    assert toy.run(tmp_path, target)["notes"][1] == [0, 2, 2, 0, 0, -2, -2, 0]


def test_the_spatial_index_agrees_with_a_full_scan_while_agents_move(target, tmp_path):
    toy = Toy(
        [
            Kind(
                "Bird",
                ["x", "y", "errors: int = 0", "met: int = 0"],
                placement="located",
                sees=["Bird.x", "Bird.y"],
            )
        ],
        [
            Fn(
                "Bird.fly",
                "dx, dy = self.draw.uniform(-3, 3), self.draw.uniform(-3, 3)\n"
                "self.move_to(self.x + dx, self.y + dy)\n"
                "radius = self.draw.uniform(0.0, 7.0)\n"
                "birds, space = self.model.birds, self.model.space\n"
                "near = [b for b in birds if space.distance(self.x, self.y, b.x, b.y) <= radius]\n"
                "self.errors += abs(len(near) - 1 - len(birds.others_within(self, radius)))\n"
                "self.met += len(near) - 1",
                ["x", "y", "errors", "met"],
                java="moveTo(this.x + draw.uniform(-3, 3), this.y + draw.uniform(-3, 3));\n"
                "double radius = draw.uniform(0, 7);\n"
                "int near = Lists.filter(model.birds,\n"
                "    b -> model.space.distance(this.x, this.y, b.x, b.y) <= radius).size();\n"
                "int found = model.birds.othersWithin(this, radius).size();\n"
                "this.errors += Math.abs(near - 1 - found);\n"
                "this.met += near - 1;",
            )
        ],
        [step("Random-order", "f1")],
        {"errors": "sum(b.errors for b in Bird)", "met": "sum(b.met for b in Bird)"},
        setup="for _ in range(25):\n    x, y = model.space.random_point()\n"
        "    model.create_bird(x=x, y=y)",
        java_setup="for (int n = 0; n < 25; n++) {\n"
        "    PlanePoint at = model.space.randomPoint();\n"
        "    model.newBird(at.x(), at.y()).create();\n"
        "}",
        ticks=20,
        extras=PLANE,
    )
    run = toy.run(tmp_path, target)
    assert run["errors"][-1] == 0 and run["met"][-1] > 1000


def test_a_rumour_crosses_one_link_a_tick_and_links_die_with_their_nodes(target, tmp_path):
    toy = Toy(
        [Kind("Person", ["knows: bool = False", "friends"], sees=["Person.knows"])],
        [
            Fn(
                "Person.listen",
                "friends = self.model.friends.neighbours(self)\n"
                "self.knows = self.knows or any(friend.knows for friend in friends)",
                ["knows"],
                java="var friends = model.friends.neighbours(this);\n"
                "this.knows |= friends.stream().anyMatch(friend -> friend.knows);",
            ),
            Fn("Person.emigrate", "self.remove()", removes=["Person"], java="remove();"),
        ],
        [
            step("Synchronous", "f1"),
            step("Sequential", {"function": "f2", "condition": "t == 2 and unique_id == 3"}),
        ],
        {"knowing": "count(p for p in Person if p.knows)", "ties": "edges(friends)"},
        setup="people = [model.create_person(knows=n == 0) for n in range(5)]\n"
        "for n in range(4):\n    model.friends.link(people[n], people[n + 1])",
        java_setup="var people = Lists.map(Lists.range(5),\n"
        "    n -> model.newPerson().knows(n == 0).create());\n"
        "for (int n = 0; n < 4; n++) model.friends.link(people.get(n), people.get(n + 1));",
        ticks=4,
        extras={"networks": [{"name": "friends", "nodes": ["Person"]}]},
    )
    run = toy.run(tmp_path, target)
    assert run["knowing"] == [1, 2, 2, 2, 2]
    assert sorted(run["ties"][1]) == [[0, 1], [1, 2], [2, 3], [3, 4]]
    assert sorted(run["ties"][2]) == [[0, 1], [2, 3]]
