"""A body that departs from T3 or T4 is caught, and the finding names the function and variable."""

import pytest

from tests.toys import Fn, Kind, Toy, step


def pond(body, mode="Random-order"):
    return Toy(
        [
            Kind(
                "Frog",
                ["x", "y", "energy: int = 5", "mood: int = 0", "diary: list[int] = []", "ties"],
                parameters=["leap: int = 1"],
                placement="located",
                sees=["Fly.size", "Fly.trail"],
            ),
            Kind(
                "Fly",
                ["energy: int = 1", "size: int = 2", "trail: list[int] = []"],
                placement="located",
                groups={"tired_flies": "energy < 1"},
            ),
        ],
        [
            Fn("Frog.act", body, ["energy"], affects=["Fly.size"], removes=["Fly"]),
            Fn("Frog.rest", "self.mood = 1", ["mood", "diary", "x", "y", "ties"]),
            Fn("Fly.buzz", "self.energy = 1", ["energy", "trail"]),
        ],
        [step(mode, "f1"), step("Sequential", "f2", "f3")],
        {"flies": "len(Fly)"},
        setup="for n in range(2):\n    model.create_frog(x=n, y=0)\n    model.create_fly(x=n, y=0)",
        ticks=100,
        extras={
            "space": {"kind": "grid", "width": "3", "height": "3"},
            "networks": [{"name": "ties", "nodes": ["Frog"]}],
        },
    )


EACH_FLY = "for fly in self.model.flys:\n    "


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (EACH_FLY + "self.energy += fly.energy", ["reads Fly.energy", "T3"]),
        ("self.energy = sum(frog.mood for frog in self.model.frogs)", ["reads Frog.mood", "T3"]),
        ("self.energy = len(self.model.tired_flies)", ["tired_flies", "Fly.energy"]),
        ("self.energy = self.model.config.leap", ["model.config"]),
        ("self.mood = 2", ["writes Frog.mood", "Self-state update"]),
        ("self.leap = 2", ["writes Frog.leap"]),
        ("self.secret = 2", ["writes Frog.secret"]),
        ("self.diary.append(1)", ["writes Frog.diary"]),
        ("notes = self.diary\nnotes.append(1)", ["writes Frog.diary"]),
        (EACH_FLY + "path = fly.trail\n    path += [1]", ["Fly.trail", "External effect"]),
        (EACH_FLY + "fly.size = 1", ["Fly.size", "setter"]),
        ("self.move_to(1, 1)", ["moves a Frog"]),
        ("self.remove()", ["removes a Frog"]),
        ("self.model.create_fly(x=0, y=0)", ["creates a Fly"]),
        ("self.rest()", ["f2", "only the schedule"]),
        ("self.model.t = 0", ["writes model.t"]),
        ("self.model.flys.discard(self.model.flys.all()[0])", ["discard"]),
        ("a, b = self.model.frogs.all()\nself.model.ties.link(a, b)", ["network ties"]),
        (
            "for fly in self.model.flys.all():\n    fly.remove()\n    fly.set_size(0)",
            ["already removed"],
        ),
        ("import random\nself.energy = random.randint(0, 9)", ["imports"]),
        ("self.energy = hash('seed') % 3", ["`hash`"]),
        ("self.energy = list({3, 1})[0]", ["set"]),
        ("self.energy = getattr(self, 'mood')", ["`getattr`"]),
        ("self.energy = 'high'", ["Incompatible types"]),
        ("self.energy = 1 // (self.model.t - 3)", ["ZeroDivisionError"]),
        ("self.energy = 1 // (self.model.t - 90)", ["ZeroDivisionError"]),
    ],
)
def test_a_departure_is_found(body, words, tmp_path):
    (fault,) = pond(body).generate(tmp_path).faults
    assert fault.function == "f1"
    assert all(word in fault.message for word in words), fault
    assert fault.code


def test_what_the_tables_grant_is_accepted(tmp_path):
    body = EACH_FLY + "self.energy += fly.size + len(fly.trail) + self.mood\n    fly.add_size(0)"
    assert pond(body, "Synchronous").generate(tmp_path).faults == []
