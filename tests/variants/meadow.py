"""A small model with something of every kind that a structural variant can change."""

from tests.toys import Fn, Kind, Toy, step

WANDER = """\
cell = self.model.space.random_cell_around(self.x, self.y, self.model.space.moore(1, centre=False))
if cell is not None:
    self.move_to(cell[0], cell[1])"""
JAVA_WANDER = """\
GridPoint cell = model.space.randomCellAround(x, y, model.space.moore(1, false));
if (cell != null) {
    moveTo(cell.x(), cell.y());
}"""
BREED = """\
crowd = self.model.hares.count_around(self.x, self.y, self.model.space.moore(1, centre=True))
if crowd < 3 and self.draw.chance(0.3):
    self.model.create_hare(x=self.x, y=self.y)"""
JAVA_BREED = """\
int crowd = model.hares.countAround(x, y, model.space.moore(1, true));
if (crowd < 3 && draw.chance(0.3)) {
    model.newHare(x, y).create();
}"""
AGE = """\
self.age += 1
if self.age > self.span:
    self.remove()"""
JAVA_AGE = """\
this.age += 1;
if (this.age > this.span) {
    remove();
}"""


def meadow(ticks=12):
    return Toy(
        [
            Kind(
                "Hare",
                ["x", "y", "age: int = 0", "span: float = normal(6.0, 2.0)"],
                placement="located",
            )
        ],
        [
            Fn("Hare.wander", WANDER, ["x", "y"], java=JAVA_WANDER),
            Fn("Hare.breed", BREED, creates=["Hare"], java=JAVA_BREED),
            Fn("Hare.grow_old", AGE, ["age"], removes=["Hare"], java=JAVA_AGE),
        ],
        [step("Random-order", "f1", "f2"), step("Sequential", "f3")],
        {
            "hares": "len(Hare)",
            "east": "sum(h.x for h in Hare)",
            "old": "count(h.age >= 3 for h in Hare)",
        },
        setup="for n in range(20):\n    model.create_hare(x=n % 8, y=n % 7)",
        java_setup="for (int n = 0; n < 20; n++) {\n    model.newHare(n % 8, n % 7).create();\n}",
        ticks=ticks,
        extras={
            "space": {
                "kind": "grid",
                "width": "8",
                "height": "8",
                "wrap_x": "True",
                "wrap_y": "True",
            }
        },
    )
