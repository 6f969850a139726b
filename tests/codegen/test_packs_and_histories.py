"""Known answers for references, memberships, helpers, single elements and a run's history."""

import pytest

from tests.codegen.test_fields_and_graphs import FIELDS, GRAPHS
from tests.toys import Fn, Kind, Toy, step
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch
from visa_agent.experiments.replication import Order
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.spec.binding import bind
from visa_agent.targets import open_target
from visa_agent.targets.bodies import Bodies
from visa_agent.targets.python.native.translation import translate
from visa_agent.validation.strength.planting import faults_of
from visa_agent.variants import (
    BodyEdit,
    Variant,
    open_version,
    running_variants,
    structural_variants,
)

AGES = {"arguments": [{"name": "pack", "type": "Pack"}], "returns": "int"}
TOTAL_AGE = Fn(
    "total_age",
    "return sum(dog.age for dog in model.pack_members.of(pack))",
    java="return model.packMembers.of(pack).stream().mapToInt(dog -> dog.age).sum();",
    plan=AGES,
)

# Dogs of 0, 1 and 2 begin in the first of two packs. At 2 a dog moves to the second; at 4 it dies.
PACKS = Toy(
    [
        Kind(
            "Pack",
            [
                "years: int = 0",
                "visits: list[int] = [0, 0, 0, 0]",
                "guests: list[int] = [7, 8, 9]",
                "notes: dict[str, float] = {}",
                "board: list[list[int]] = [[0, 0], [0, 0]]",
            ],
            sees=["Dog.age", "Dog.pack"],
        ),
        Kind(
            "Dog",
            ["age: int", "pack: Pack | None = None"],
            memberships=[
                {"name": "pack_members", "by": "pack"},
                {"name": "peers", "by": "age", "where": "pack is not None"},
            ],
        ),
    ],
    [
        Fn(
            "Dog.live",
            "self.age += 1\n"
            "if self.age == 4:\n"
            "    self.remove()\n"
            "elif self.pack is not None:\n"
            "    self.pack.add_visits_at(self.age, 1)\n"
            "    self.pack.remove_from_guests(self.age + 6)\n"
            "    self.pack.add_notes_at('food', 0.5)\n"
            "    self.pack.set_board_at(1, 0, self.age)\n"
            "    if self.age == 2:\n"
            "        self.pack = self.model.packs.all()[1]",
            ["age", "pack"],
            ["Pack.visits", "Pack.guests", "Pack.notes", "Pack.board"],
            removes=["Dog"],
            java="assignAge(this.age + 1);\n"
            "if (this.age == 4) {\n"
            "    remove();\n"
            "} else if (this.pack != null) {\n"
            "    this.pack.addVisitsAt(this.age, 1);\n"
            "    this.pack.removeFromGuests(this.age + 6);\n"
            '    this.pack.addNotesAt("food", 0.5);\n'
            "    this.pack.setBoardAt(1, 0, this.age);\n"
            "    if (this.age == 2) {\n"
            "        assignPack(model.packs.all().get(1));\n"
            "    }\n"
            "}",
        ),
        Fn(
            "Pack.tally",
            "self.years = self.model.total_age(self)",
            ["years"],
            java="this.years = model.totalAge(this);",
        ),
    ],
    [step("Synchronous", "f1"), step("Sequential", "f2")],
    {
        "sizes": "[len(members(pack_members, p)) for p in Pack]",
        "aged_two": "len(members(peers, 2))",
        "years": "[p.years for p in Pack]",
        "own_years": "[d.pack.years for d in Dog if d.pack is not None and d.pack.alive]",
        "visits": "Pack[0].visits",
        "guests": "Pack[0].guests",
        "food": "sum(Pack[0].notes[key] for key in Pack[0].notes)",
        "board": "Pack[1].board",
        "life": "median(lifespans(Dog))",
        "deaths": "removal_times(Dog)",
        "last_ages": "[d.age for d in removed(Dog)]",
        "dog_years": "running_sum(len(Dog))",
        "usual": "running_mean(len(Dog), t > 1)",
        "halved": "first_time(len(Dog) < 2)",
        "still": "last_time(len(Dog) == 3)",
        "extremes": "[running_min(len(Dog)), running_max(dog_years - previous(dog_years))]",
        "so_far": "history(len(Dog), t % 2 == 0)",
        "spread": "let(ages, [d.age for d in Dog], m, mean(ages), sum((a - m) ** 2 for a in ages))",
    },
    setup="first = model.create_pack()\n"
    "model.create_pack()\n"
    "for age in range(3):\n"
    "    model.create_dog(age=age, pack=first)\n"
    "first.years = model.total_age(first)",
    java_setup="Pack first = model.newPack().create();\n"
    "model.newPack().create();\n"
    "for (int age = 0; age < 3; age++) {\n"
    "    model.newDog(age).pack(first).create();\n"
    "}\n"
    "first.years = model.totalAge(first);",
    ticks=4,
    helpers=[TOTAL_AGE],
)


def test_packs_elements_and_histories(target, tmp_path):
    assert PACKS.run(tmp_path, target) == {
        "sizes": [[3, 0], [2, 1], [0, 2], [0, 1], [0, 0]],
        "aged_two": [1, 1, 1, 0, 0],
        "years": [[3, 0], [4, 2], [0, 5], [0, 3], [0, 0]],
        "own_years": [[3, 3, 3], [4, 2, 4], [5, 5], [3], []],
        "visits": [[0, 0, 0, 0], [0, 1, 1, 1], *[[0, 1, 2, 1]] * 3],
        "guests": [[7, 8, 9], [], [], [], []],
        "food": [0, 1.5, 2, 2, 2],
        "board": [*[[[0, 0], [0, 0]]] * 2, *[[[0, 0], [3, 0]]] * 3],
        "life": [None, None, 2, 2.5, 3],
        "deaths": [[], [], [2], [2, 3], [2, 3, 4]],
        "last_ages": [[], [], [4], [4, 4], [4, 4, 4]],
        "dog_years": [3, 6, 8, 9, 9],
        "usual": [None, None, 2, 1.5, 1],
        "halved": [None, None, None, 3, 3],
        "still": [0, 1, 1, 1, 1],
        "extremes": [[3, None], [3, 3], [2, 3], [1, 3], [0, 3]],
        "so_far": [[3], [3], [3, 2], [3, 2], [3, 2, 0]],
        "spread": [2, 2, 0.5, 0, 0],
    }


@pytest.mark.parametrize("target", ["python", "java"], indirect=True)
def test_helpers_memberships_and_elements_stay_within_t3_and_t4(target, tmp_path):
    arguments = [{"name": "other", "type": "Dog"}, {"name": "marks", "type": "list[int]"}]
    toy = Toy(
        [
            Kind(
                "Dog",
                ["age: int = 0", "clan: int = 0", "marks: list[int] = [0]"],
                memberships=[{"name": "clans", "by": "clan"}],
            )
        ],
        [
            Fn(
                "Dog.live",
                "self.age = self.model.peek(self, self.marks) + self.model.clans.count_of(0)\n"
                "self.model.dogs.all()[0].set_marks_at(0, 1)",
                ["age"],
                java="this.age = model.peek(this, this.marks) + model.clans.countOf(0);\n"
                "model.dogs.all().get(0).setMarksAt(0, 1);",
            ),
            Fn("Dog.mark", "self.add_marks(1)", affects=["Dog.marks"], java="addMarks(1);"),
        ],
        [step("Sequential", "f1", "f2")],
        {"dogs_now": "len(Dog)"},
        helpers=[
            Fn(
                "peek",
                "marks.append(1)\nother.remove()\nreturn other.age",
                java="marks.add(1);\nother.remove();\nreturn other.age;",
                plan={"arguments": arguments, "returns": "int"},
            )
        ],
    )
    faults = "\n".join(map(str, toy.generate(tmp_path, target).faults))
    for expected in (
        "peek: changes its argument marks",
        "peek: changes the model through remove",
        "peek: reads Dog.age",
        "f1: uses the group clans, revealing Dog.clan",
        "f1: changes Dog.marks",
    ):
        assert expected in faults


def test_a_helper_can_be_varied_like_any_body(tmp_path):
    folder = PACKS.build(tmp_path)
    base = open_version(folder)
    assert list(structural_variants(base)) and faults_of(base)
    edit = BodyEdit(function="total_age", old="dog.age", new="2 * dog.age")
    doubled = base.changed([Variant(id="doubled", text="", bodies=[edit])])
    batch, order = Batch(range(1), compile="never"), Order("default", 1)
    with running_variants(folder, base, batch, open_sandbox(), Limits(), Progress()) as runner:
        results = dict(runner.run([(base, order), (doubled, order)]))
    years = [results[one].record["series"]["years"]["values"][1] for one in (base, doubled)]
    assert years == [[4, 2], [8, 4]]


@pytest.mark.parametrize("toy", [FIELDS, GRAPHS, PACKS], ids=["fields", "graphs", "packs"])
def test_they_can_be_translated_to_c(toy):
    blueprint, _ = resolve(Plan.model_validate(toy.plan()), bind(toy.spec()))
    bodies = {one.function: one for one in Bodies.model_validate(toy.bodies()).bodies}
    files = open_target("python").render(blueprint, bodies)
    assert translate(
        {name: text.encode() for name, text in files.items() if name.endswith(".py")}
    ).source
