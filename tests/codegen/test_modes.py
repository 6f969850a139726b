"""Each execution mode has a model whose known answer the other modes get wrong."""

from collections import Counter
from statistics import fmean, variance

import pytest

from tests.toys import Fn, Kind, Toy, records, series, step

MODES = {
    "Synchronous": step("Synchronous", "f1"),
    "Sequential": step("Sequential", "f1"),
    "Random-order": step("Random-order", "f1"),
    "Asynchronous": step("Asynchronous", {"function": "f1", "delay": "exponential(1)"}),
}


def relay(schedule, ticks):
    """Three runners in a ring. Each takes its predecessor's baton, and signs a log."""
    return Toy(
        [
            Kind(
                "Runner",
                ["baton: int", "before: Runner | None = None", "rank: int"],
                sees=["Runner.baton"],
            ),
            Kind("Judge", ["log: list[int] = []"], single=True),
        ],
        [
            Fn(
                "Runner.take",
                "assert self.before is not None\n"
                "self.baton = self.before.baton\n"
                "self.model.judge.add_log(self.unique_id - 1)",
                writes=["baton"],
                affects=["Judge.log"],
                java="this.baton = this.before.baton;\nmodel.judge.addLog(this.uniqueId - 1);",
            ),
            Fn("Judge.clear", "self.log = []", writes=["log"], java="this.log.clear();"),
        ],
        [step("Sequential", "f2"), schedule],
        {"batons": "[r.baton for r in Runner]", "turns": "Judge.log"},
        setup="runners = [model.create_runner(baton=n, rank=n % 2) for n in (1, 2, 3)]\n"
        "for index, runner in enumerate(runners):\n"
        "    runner.before = runners[index - 1]",
        java_setup="var runners = Lists.map(List.of(1, 2, 3),\n"
        "    n -> model.newRunner(n, n % 2).create());\n"
        "for (int index = 0; index < 3; index++) {\n"
        "    runners.get(index).before = runners.get((index + 2) % 3);\n"
        "}",
        ticks=ticks,
    )


def is_rotation(run):
    return run["batons"][:4] == [[1, 2, 3], [3, 1, 2], [2, 3, 1], [1, 2, 3]]


def is_fixed_order_with_first_movers(run):
    return run["batons"][1] == [3, 3, 3] and all(turns == [1, 2, 3] for turns in run["turns"][1:])


def is_every_order_equally_often(run):
    orders = Counter(tuple(turns) for turns in run["turns"][1:])
    once_each = all(sorted(order) == [1, 2, 3] for order in orders)
    return once_each and len(orders) == 6 and all(150 < n < 250 for n in orders.values())


def is_poisson_process(run):
    counts = [len(turns) for turns in run["turns"][1:]]
    return 2.8 < fmean(counts) < 3.2 and 2.5 < variance(counts) < 3.5


KNOWN_ANSWERS = {
    "Synchronous": is_rotation,
    "Sequential": is_fixed_order_with_first_movers,
    "Random-order": is_every_order_equally_often,
    "Asynchronous": is_poisson_process,
}


@pytest.mark.parametrize("mode", MODES)
def test_a_mode_gives_its_own_known_answer_and_no_other(mode, target, tmp_path):
    run = relay(MODES[mode], ticks=1200).run(tmp_path, target)
    assert [name for name, holds in KNOWN_ANSWERS.items() if holds(run)] == [mode]


def test_sequential_order_follows_its_key_with_ties_oldest_first(target, tmp_path):
    by_rank = step("Sequential", "f1", order_by="rank", descending=True)
    assert relay(by_rank, ticks=1).run(tmp_path, target)["turns"][1] == [1, 3, 2]


def signers(schedule, ticks=1):
    def signs(name, mark):
        python = f"self.model.book.add_log({mark} + self.size)"
        java = f"model.book.addLog({mark} + this.size);"
        return Fn(name, python, affects=["Book.log"], java=java)

    return Toy(
        [
            Kind("Ant", ["size: int"]),
            Kind("Bee", ["size: int"]),
            Kind("Book", ["log: list[int] = []"], single=True),
        ],
        [
            signs("Ant.first", 10),
            signs("Ant.second", 20),
            signs("Bee.third", 30),
            Fn("Book.clear", "self.log = []", writes=["log"], java="this.log.clear();"),
        ],
        [step("Sequential", "f4"), schedule],
        {"log": "Book.log"},
        setup="model.create_ant(size=3)\nmodel.create_bee(size=2)\nmodel.create_ant(size=1)",
        java_setup="model.newAnt(3).create();\n"
        "model.newBee(2).create();\n"
        "model.newAnt(1).create();",
        ticks=ticks,
    )


@pytest.mark.parametrize(
    ("options", "log"),
    [
        ({"interleave": "mixed"}, [13, 23, 32, 11, 21]),
        ({"interleave": "mixed", "order_by": "size"}, [11, 21, 32, 13, 23]),
        ({"interleave": "by_type"}, [13, 23, 11, 21, 32]),
        ({"interleave": "by_function"}, [13, 11, 23, 21, 32]),
    ],
)
def test_rows_of_one_step_interleave_as_planned(options, log, target, tmp_path):
    toy = signers(step("Sequential", "f1", "f2", "f3", **options))
    assert toy.run(tmp_path, target)["log"][1] == log


def test_one_shuffle_across_types_keeps_each_agents_chain_together(target, tmp_path):
    toy = signers(step("Random-order", "f1", "f2", "f3"), ticks=60)
    logs = toy.run(tmp_path, target)["log"][1:]
    assert {log.index(32) for log in logs} == {0, 2, 4}
    assert all(log[log.index(13) + 1] == 23 and log[log.index(11) + 1] == 21 for log in logs)


def test_a_condition_is_tested_for_each_agent(target, tmp_path):
    rows = [{"function": "f1", "condition": "size > 2 or t == 2"}, "f2", "f3"]
    logs = signers(step("Sequential", *rows), ticks=2).run(tmp_path, target)["log"]
    assert logs[1:] == [[13, 23, 32, 21], [13, 23, 32, 11, 21]]


def test_conflicting_synchronous_writes_and_lists_changed_in_place(target, tmp_path):
    toy = Toy(
        [
            Kind("Donor", ["seen: list[int] = []"], sees=["Donor.seen", "Pot.total"]),
            Kind("Pot", ["total: int = 0", "owner: int = 0"], single=True),
        ],
        [
            Fn(
                "Donor.give",
                "others = sum([len(d.seen) for d in self.model.donors if d is not self])\n"
                "self.seen.append(100 * others + self.model.pot.total)\n"
                "self.model.pot.add_total(5)\n"
                "self.model.pot.set_owner(self.unique_id)",
                writes=["seen"],
                affects=["Pot.total", "Pot.owner"],
                java="int others = model.donors.stream().filter(d -> d != this)\n"
                "    .mapToInt(d -> d.seen.size()).sum();\n"
                "this.seen.add(100 * others + model.pot.total);\n"
                "model.pot.addTotal(5);\n"
                "model.pot.setOwner(this.uniqueId);",
            ),
            Fn(
                "Pot.grow",
                "self.total *= 2\nself.owner = -1",
                writes=["total", "owner"],
                java="this.total *= 2;\nthis.owner = -1;",
            ),
        ],
        [step("Synchronous", "f1", "f2")],
        {"seen": "[d.seen for d in Donor]", "total": "Pot.total", "owner": "Pot.owner"},
        setup="model.create_donor()\nmodel.create_donor()",
        java_setup="model.newDonor().create();\nmodel.newDonor().create();",
        ticks=2,
    )
    run = toy.run(tmp_path, target)
    assert run["seen"][2] == [[0, 110], [0, 110]]
    assert run["total"] == [0, 10, 30]
    assert run["owner"] == [0, 3, 3]


def test_events_that_bodies_schedule_make_an_mm1_queue(target, tmp_path):
    serve = "self.model.schedule_depart(self, self.draw.exponential(0.5))"
    in_java = "model.scheduleDepart(this, draw.exponential(0.5));"
    toy = Toy(
        [Kind("Server", ["queue: int = 0"], single=True)],
        [
            Fn(
                "Server.arrive",
                f"self.queue += 1\nif self.queue == 1:\n    {serve}",
                ["queue"],
                java=f"if (++this.queue == 1) {in_java}",
            ),
            Fn(
                "Server.depart",
                f"self.queue -= 1\nif self.queue > 0:\n    {serve}",
                ["queue"],
                java=f"if (--this.queue > 0) {in_java}",
            ),
        ],
        [step("Asynchronous", {"function": "f1", "delay": "exponential(1)"}, "f2")],
        {"in_system": "Server.queue"},
        ticks=30_000,
    )
    # At utilisation 1/2 the mean number in the system is 1, and it is empty half of the time.
    lengths = toy.run(tmp_path, target)["in_system"]
    assert fmean(lengths) == pytest.approx(1.0, abs=0.08)
    assert lengths.count(0) / len(lengths) == pytest.approx(0.5, abs=0.02)


def test_lags_on_demand_functions_and_passive_agents(target, tmp_path):
    toy = Toy(
        [
            Kind("Rabbit", ["pairs: int = 1"], single=True, lagged=["pairs"], sees=["Farm.litter"]),
            Kind("Farm", parameters=["litter: int = 2"], single=True),
            Kind(
                "Clerk", ["asked: int = 0", "growth: int = 0"], single=True, sees=["Rabbit.pairs"]
            ),
        ],
        [
            Fn(
                "Rabbit.breed",
                "self.pairs = self.model.clerk.multiply(self.pairs, self.model.farm.litter)",
                ["pairs"],
                java="this.pairs = model.clerk.multiply(this.pairs, model.farm.litter);",
            ),
            Fn(
                "Clerk.multiply",
                "self.asked += 1\nreturn left * right",
                ["asked"],
                java="this.asked++;\nreturn left * right;",
                plan={
                    "on_demand": True,
                    "arguments": [{"name": n, "type": "int"} for n in ("left", "right")],
                    "returns": "int",
                },
            ),
            Fn(
                "Clerk.note",
                "self.growth = self.model.rabbit.pairs - self.model.rabbit.previous_pairs",
                ["growth"],
                java="this.growth = model.rabbit.pairs - model.rabbit.previousPairs;",
            ),
        ],
        [step("Sequential", "f1"), step("Sequential", "f3")],
        {"growth": "Clerk.growth", "asked": "Clerk.asked", "earlier": "previous(Rabbit.pairs)"},
        ticks=3,
        extras={"probes": [{"name": "product", "function": "f2", "arguments": ["6", "7"]}]},
    )
    folder = toy.build(tmp_path, target)
    assert series(folder) == [
        {"growth": [0, 1, 2, 4], "asked": [0, 1, 2, 3], "earlier": [None, 1, 2, 4]}
    ]
    assert records(folder)[0]["probes"] == {"product": 42}
