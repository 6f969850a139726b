"""What is wrong with a Java body is found, blamed on its function, and sent for repair."""

import pytest

from tests.toys import Fn, Kind, Toy, step
from visa_agent.base.errors import VisaError
from visa_agent.targets import open_target
from visa_agent.targets.java import TARGET

pytestmark = pytest.mark.parametrize("target", ["java"], indirect=True)

SETUP = """for (int n = 0; n < 2; n++) {
    model.newFrog(n, 0).create();
    model.newFly(n, 0).create();
}"""


def pond(body, setup=SETUP):
    frog = ["x", "y", "energy: int = 5", "mood: int = 0", "diary: list[int] = []", "ties"]
    fly = ["energy: int = 1", "size: int = 2", "trail: list[list[int]] = [[1]]"]
    return Toy(
        [
            Kind(
                "Frog",
                [*frog, "colour: str = 'green'"],
                parameters=["leap: int = 1"],
                placement="located",
                groups={"green_frogs": "colour == 'green'"},
                sees=["Fly.size", "Fly.trail"],
            ),
            Kind("Fly", fly, placement="located", groups={"tired_flies": "energy < 1"}),
        ],
        [
            Fn("Frog.act", "", ["energy", "colour"], ["Fly.size"], removes=["Fly"], java=body),
            Fn("Frog.rest", "", ["mood", "diary", "x", "y", "ties"], java="this.mood = 1;"),
            Fn("Fly.buzz", "", ["energy", "trail"], java="assignEnergy(1);"),
        ],
        [step("Random-order", "f1"), step("Sequential", "f2", "f3")],
        {"flies": "len(Fly)"},
        java_setup=setup,
        ticks=100,
        extras={
            "space": {"kind": "grid", "width": "3", "height": "3"},
            "networks": [{"name": "ties", "nodes": ["Frog"]}],
        },
    )


DEPARTURES = {
    "this.energy += fly.energy;": "reads Fly.energy",
    "this.energy = fly.x;": None,
    "model.frogs.forEach(frog -> energy += frog.mood);": "reads Frog.mood",
    "energy = model.tiredFlies.size();": "the group tired_flies",
    "energy = model.config.leap;": "model.config",
    "this.mood = 2;": "writes Frog.mood",
    "(mood)++;": "writes Frog.mood",
    "this.leap = 2;": "writes Frog.leap",
    "this.secret = 2;": "cannot find symbol",
    'this.colour = "red";': "call assignColour",
    "diary.add(1);": "writes Frog.diary",
    "var notes = this.diary; notes.add(1);": "writes Frog.diary",
    "Collections.sort(this.diary);": "writes Frog.diary",
    "List.of(1).forEach(this.diary::add);": "writes Frog.diary",
    "fly.trail.get(0).set(0, 2);": "changes Fly.trail",
    "for (var leg : fly.trail) leg.clear();": "changes Fly.trail",
    "fly.size = 1;": "call its setter",
    "fly.assignEnergy(0);": "changes Fly.energy",
    "moveTo(1, 1);": "moves a Frog",
    "this.x = 1;": "call moveTo",
    "remove();": "removes a Frog",
    "model.frogs.forEach(Frog::remove);": "removes a Frog",
    "model.newFly(0, 0).create();": "creates a Fly",
    "new Frog(model, null);": "constructs a Frog",
    "rest();": "only the schedule",
    "fly.join();": "uses Fly.join",
    "model.t = 0;": "writes model.t",
    "model.affect(() -> {});": "uses model.affect",
    "model.flys.add(fly);": "GridGroup.add",
    "model.ties.link(this, model.frogs.pick());": "the network ties",
    "energy = (int) Math.random();": "randomness",
    "energy = new Random().nextInt();": "randomness",
    "energy = new Draws(1).below(2);": "constructs a Draws",
    "Collections.shuffle(new ArrayList<>());": "randomness",
    "energy = (int) System.nanoTime();": "java.lang.System",
    'java.nio.file.Path.of("notes");': "java.nio.file.Path",
    "getClass();": "reflection",
    "energy = new HashSet<Fly>().size();": "order is not fixed",
    "energy = Map.of(1, 2).size();": "order is not fixed",
    "Stream.of(1).collect(Collectors.groupingBy(n -> n));": "order is not fixed",
    "Stream.of(1).parallel();": "one thread",
    "record Memory() { static int count; }": "static field",
    'if (alive) throw new MissingDependency("a", "b");': "MissingDependency",
    "class Helper {}": "defines a class",
    "try { energy = 1; } finally { energy = 2; }": "uses try",
    'boolean same = this.colour == "red";': "use equals",
    'energy = "high";': "incompatible types",
}

PERMITTED = """Fly fly = model.flys.pick();
record Offer(Fly seller, double price) {
    double twice() { return 2 * price; }
}
List<Offer> offers = model.flys.stream().map(one -> new Offer(one, one.size))
        .sorted(Comparator.comparingDouble(Offer::price).reversed()).collect(Collectors.toList());
var steps = new ArrayList<>(fly.trail.get(0));
steps.add(this.mood);
var mine = this.diary;
mine = new ArrayList<>(mine);
mine.add(1);
Map<String, Integer> counts = new LinkedHashMap<>();
counts.merge(this.colour, 1, Integer::sum);
for (var entry : counts.entrySet()) energy += entry.getValue();
for (Map.Entry<String, Integer> entry : counts.entrySet()) energy += entry.getKey().length();
var byPrice = offers.stream().collect(
        Collectors.groupingBy(Offer::price, LinkedHashMap::new, Collectors.counting()));
double[] weights = new double[3];
Arrays.fill(weights, offers.get(0).twice());
weights[0] += Arrays.stream(weights.clone()).max().orElse(0) + weights.length + byPrice.size();
Integer[] order = IntStream.range(0, 3).boxed().toArray(Integer[]::new);
Tuple2<Integer, GridPoint> best = new Tuple2<>(1, new GridPoint(x, y));
Agent someone = fly;
if (someone instanceof Fly other && other.alive && !other.equals(this)) other.addSize(0);
switch (this.colour) {
    case "green" -> assignColour("brown");
    case "brown" -> assignColour("green");
    default -> throw new IllegalStateException("no such colour: " + this.colour);
}
this.energy = Math.max(best.second().x(), model.ties.degree(this)) + leap + uniqueId; // } it's"""


def test_each_departure_is_found_on_its_own_line(target, tmp_path):
    body = "\n".join(["Fly fly = model.flys.pick();", *DEPARTURES])
    faults = pond(body).generate(tmp_path, target).faults
    assert {fault.function for fault in faults} == {"f1"}
    for line, words in DEPARTURES.items():
        found = " | ".join(fault.message for fault in faults if fault.code == line)
        assert words in found if words else not found, (line, found)


def test_ordinary_java_within_the_tables_is_accepted(target, tmp_path):
    assert pond(PERMITTED).generate(tmp_path, target).faults == []


def test_the_set_up_is_free_of_t3_and_t4_but_not_of_the_rest(target, tmp_path):
    setup = """Frog frog = model.newFrog(model.config.leap, 0).create();
frog.mood = frog.energy;
frog.moveTo(1, 1);
Fly.FlyBuilder young = model.newFly(0, 0);
young.size(3);
young.create();
model.newFly(0, 0).size(3);
frog.colour = "red";
model.step();"""
    faults = pond("return;", setup).generate(tmp_path, target).faults
    assert [(fault.function, fault.code) for fault in faults] == [
        ("setup", line) for line in setup.split("\n")[-3:]
    ]


def test_a_syntax_error_and_then_a_late_crash_go_to_repair(target, tmp_path):
    crashing = "this.energy = draw.choice(Lists.range(90 - model.t));"
    repairs = [{"bodies": [{"function": "f1", "code": code}]} for code in (crashing, "return;")]
    toy = pond("this.energy = 1")
    outcome = toy.generate(tmp_path, target, repairs)
    assert (outcome.faults, outcome.repairs) == ([], 2)
    first, second = (str(request) for request in toy.provider.requests[-2:])
    assert "f1: does not compile" in first
    assert "f1: crashed in a trial run: IllegalArgumentException: cannot choose" in second


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("} static int count; void more() {", "stray `}`"),
        ("if (alive) {", "`}` is missing"),
        ("/* never closed", "not closed"),
        ("// \\u000a }", "escape"),
        ("// HOOK f1: unchecked", "hook"),
        ("public void act() { }", "without its signature"),
        ("(" * 61 + ")" * 61, "nested"),
    ],
)
def test_a_body_cannot_leave_its_method(code, words, target):
    assert words in TARGET.syntax_problem(code)


@pytest.mark.parametrize(("version", "state"), [(None, "none was found"), ("11.0.2", "is 11.0.2")])
def test_without_a_fit_jdk_it_says_how_to_get_one(version, state, target, tmp_path, monkeypatch):
    if version:
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin/javac").touch()
        (tmp_path / "release").write_text(f'JAVA_VERSION="{version}"\n')
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(VisaError, match=f"{state}.*apt install"):
        open_target(target)
