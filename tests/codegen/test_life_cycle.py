"""Births and deaths in mid-step: the faults that ports of agent-based models are known for."""

import pytest

from tests.toys import Fn, Kind, Toy, step


@pytest.mark.parametrize("mode", ["Synchronous", "Sequential", "Random-order"])
def test_removal_skips_nobody_and_ends_the_removed_agents_chain(mode, target, tmp_path):
    toy = Toy(
        [
            Kind("Fly", ["doomed: bool"]),
            Kind("Book", ["turns: int = 0", "later: int = 0"], single=True),
        ],
        [
            Fn(
                "Fly.die",
                "self.model.book.add_turns(1)\nif self.doomed:\n    self.remove()",
                affects=["Book.turns"],
                removes=["Fly"],
                java="model.book.addTurns(1);\nif (this.doomed) remove();",
            ),
            Fn(
                "Fly.buzz",
                "self.model.book.add_later(1)",
                affects=["Book.later"],
                java="model.book.addLater(1);",
            ),
            Fn(
                "Book.clear",
                "self.turns = 0\nself.later = 0",
                ["turns", "later"],
                java="this.turns = 0;\nthis.later = 0;",
            ),
        ],
        [step("Sequential", "f3"), step(mode, "f1", "f2")],
        {"flies": "len(Fly)", "turns": "Book.turns", "later": "Book.later"},
        setup="for n in range(10):\n    model.create_fly(doomed=n < 7)",
        java_setup="for (int n = 0; n < 10; n++) model.newFly(n < 7).create();",
        ticks=2,
    )
    assert toy.run(tmp_path, target) == {
        "flies": [10, 3, 3],
        "turns": [0, 10, 3],
        "later": [0, 3, 3],
    }


def test_a_dead_agent_neither_acts_nor_is_chosen(target, tmp_path):
    toy = Toy(
        [Kind("Shark", ["meals: int = 0"], placement="located")],
        [
            Fn(
                "Shark.eat",
                "others = [s for s in self.model.sharks.at(0, 0) if s is not self]\n"
                "if others:\n"
                "    others[0].remove()\n"
                "    self.meals += 1",
                ["meals"],
                removes=["Shark"],
                java="var others = Lists.filter(model.sharks.at(0, 0), s -> s != this);\n"
                "if (!others.isEmpty()) {\n"
                "    others.get(0).remove();\n"
                "    this.meals++;\n"
                "}",
            )
        ],
        [step("Sequential", "f1")],
        {"survivors": "[[s.unique_id, s.meals] for s in Shark]"},
        setup="for _ in range(4):\n    model.create_shark(x=0, y=0)",
        java_setup="for (int n = 0; n < 4; n++) model.newShark(0, 0).create();",
        extras={"space": {"kind": "grid", "width": "1", "height": "1"}},
    )
    # 1 eats 2, which then does not act; 3 eats 1; 4 eats 3.
    assert toy.run(tmp_path, target)["survivors"][1] == [[4, 1]]


def breeders(mode, **extras):
    return Toy(
        [Kind("Hare", ["age: int = 0"])],
        [
            Fn(
                "Hare.breed",
                "self.model.create_hare()",
                creates=["Hare"],
                java="model.newHare().create();",
            ),
            Fn("Hare.grow", "self.age += 1", ["age"], java="this.age += 1;"),
            Fn("Hare.grow_more", "self.age += 10", ["age"], java="this.age += 10;"),
        ],
        [step(mode, "f1", "f2", interleave="by_function"), step(mode, "f3")],
        {"ages": "[h.age for h in Hare]"},
        setup="model.create_hare()",
        java_setup="model.newHare().create();",
        ticks=2,
        extras=extras,
    )


@pytest.mark.parametrize("mode", ["Synchronous", "Random-order"])
def test_a_newborn_waits_for_the_next_step(mode, target, tmp_path):
    assert breeders(mode).run(tmp_path, target)["ages"] == [[0], [11, 10], [22, 21, 10, 10]]


def test_a_newborn_can_be_made_to_wait_for_the_next_tick(target, tmp_path):
    toy = breeders("Sequential", newborns_act="next_tick")
    assert toy.run(tmp_path, target)["ages"] == [[0], [11, 0], [22, 11, 0, 0]]


def test_in_continuous_time_a_newborn_gets_a_clock_and_the_dead_lose_theirs(target, tmp_path):
    toy = Toy(
        [Kind("Germ", ["birth: float = now"])],
        [
            Fn(
                "Germ.divide",
                "self.model.create_germ()",
                creates=["Germ"],
                java="model.newGerm().create();",
            ),
            Fn("Germ.die", "self.remove()", removes=["Germ"], java="remove();"),
        ],
        [
            step(
                "Asynchronous",
                {"function": "f1", "delay": "0.75"},
                {"function": "f2", "delay": "1"},
            )
        ],
        {"births": "[g.birth for g in Germ]"},
        setup="model.create_germ()",
        java_setup="model.newGerm().create();",
        ticks=3,
    )
    assert toy.run(tmp_path, target)["births"] == [[0], [0.75], [1.5], [2.25, 3]]


def test_a_mean_over_nobody_is_undefined_and_groups_follow_their_members(target, tmp_path):
    toy = Toy(
        [Kind("Moth", ["age: int"], groups={"old_moths": "age >= 2"})],
        [
            Fn(
                "Moth.live",
                "self.age += 1\nif self.age > 2:\n    self.remove()",
                ["age"],
                removes=["Moth"],
                java="assignAge(this.age + 1);\nif (this.age > 2) remove();",
            )
        ],
        [step("Synchronous", "f1")],
        {
            "mean_age": "mean(m.age for m in Moth)",
            "old": "len(old_moths)",
            "young": "count(m.age < 2 for m in Moth)",
        },
        setup="model.create_moth(age=0)\nmodel.create_moth(age=2)",
        java_setup="model.newMoth(0).create();\nmodel.newMoth(2).create();",
        ticks=3,
    )
    assert toy.run(tmp_path, target) == {
        "mean_age": [1, 1, 2, None],
        "old": [1, 0, 1, 0],
        "young": [1, 1, 0, 0],
    }
