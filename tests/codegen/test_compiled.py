"""The compiled engine: the interpreter's records, or a stated reason for not using it."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from tests.toys import Fn, Kind, Toy, step
from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.experiments.replication import Crashed, Runner
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.targets import Build, build_cache, open_target
from visa_agent.targets.python import compiler, engines, promotion
from visa_agent.targets.python.compilable import NotCompilable, read_sources

# Its bodies put ints in floats and bools in ints, which compiled code converts and Python keeps.
ANTS = Toy(
    [
        Kind(
            "Ant",
            ["x", "y", "energy: float = uniform(0, 3)", "met: int = 0", "trail: list[float] = []"],
            ["fatal_tick: int = 99"],
            placement="located",
            groups={"tired": "energy < 1"},
            sees=["Ant.energy"],
        ),
        Kind("Nest", ["store: float = 0"], single=True),
    ],
    [
        Fn(
            "Ant.roam",
            "model = self.model\n"
            "ring = model.space.euclidean(2, centre=False)\n"
            "spot = model.space.random_cell_around(self.x, self.y, ring, without=[model.tired])\n"
            "if spot is not None:\n"
            "    self.move_to(spot[0], spot[1])\n"
            "self.met = model.tired.count_around(self.x, self.y, ring) > 1\n"
            "self.energy = max(0, self.energy + math.sin(self.draw.normal(0, 1)))\n"
            "digits = len(f'{model.t}')\n"
            "self.trail = [*self.trail[-2:], digits // (model.t - self.fatal_tick)]\n"
            "other = model.ants.pick_around(self.x, self.y, ring)\n"
            "if other is not None and other.energy > 3:\n"
            "    other.set_energy(1)\n"
            "    model.nest.add_store(sum(value for value in self.trail))\n"
            "    model.create_ant(x=self.x, y=self.y)\n"
            "elif self.draw.chance(0.03):\n"
            "    self.remove()",
            ["x", "y", "energy", "met", "trail"],
            ["Ant.energy", "Nest.store"],
            creates=["Ant"],
            removes=["Ant"],
        ),
        Fn("Ant.rest", "self.energy, self.met = 2, 0", ["energy", "met"]),
        Fn("Nest.spoil", "if self.store < -0.5:\n    self.store = 0", ["store"]),
    ],
    [
        step("Synchronous", "f1"),
        step("Asynchronous", {"function": "f2", "delay": "exponential(4)"}),
        step("Sequential", "f3"),
    ],
    {
        "energies": "[a.energy for a in Ant]",
        "meetings": "[a.met for a in Ant]",
        "trails": "[a.trail for a in Ant]",
        "store": "Nest.store",
    },
    setup="for x, y in model.space.cells()[::2]:\n    model.create_ant(x=x, y=y)",
    ticks=25,
    extras={"space": {"kind": "grid", "width": "9", "height": "7", "wrap_x": "True"}},
)


class Heard(Progress):
    def __init__(self):
        self.warnings = []

    def warn(self, text):
        self.warnings.append(text)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    return ANTS.build(tmp_path_factory.mktemp("ants")).project


@pytest.fixture
def project(generated, tmp_path):
    return shutil.copytree(generated, tmp_path / "project")


@pytest.fixture
def tools():
    try:
        compiler.c_compiler()
        compiler.require_mypyc()
    except NotCompilable as absent:
        pytest.skip(str(absent))


def program(project, *build, progress=None):
    progress = progress or Progress()
    return open_target("python").program(project, open_sandbox(), progress, Build(*build))


def record(program, seed, *options):
    return json.dumps(Runner(program, open_sandbox(), Limits()).run("default", seed, options))


def append(path, text):
    path.write_text(path.read_text() + text)


@pytest.fixture
def only_mypyc(tools, monkeypatch):
    monkeypatch.setattr(engines, "ENGINES", (engines.MYPYC,))


@pytest.mark.parametrize(
    ("edit", "engine"), [("", "compiled (C)"), ("assert 1\n", "compiled (mypyc)")]
)
def test_compiled_runs_give_the_interpreters_records_and_errors(edit, engine, project, tools):
    append(project / "model.py", edit)
    compiled, interpreted = program(project, "always"), program(project, "never")
    assert (compiled.engine, interpreted.engine) == (engine, "interpreted")
    for seed in (1, 2**40):
        assert record(compiled, seed) == record(interpreted, seed)
    with pytest.raises(Crashed, match=r"(?s)self\.fatal_tick.*ZeroDivisionError"):
        record(compiled, 1, "--set=fatal_tick=3")
    assert program(project, "auto").argv == compiled.argv, "a cached build is always worth using"
    # With the sources broken, only the compiled code can give this record.
    expected = record(interpreted, 1)
    append(project / "agents/ant.py", "Ant.roam = None\n" * (not edit) or "raise SystemExit(9)\n")
    assert record(compiled, 1) == expected
    assert program(project, "auto").engine == "interpreted", "an edit makes the build stale"


def test_auto_compiles_only_when_there_is_enough_work(project, monkeypatch):
    monkeypatch.setattr(compiler, "_SYSTEM_PATH", str(project))
    little, much = Heard(), Heard()
    assert program(project, "auto", 1, progress=little).engine == "interpreted"
    assert program(project, "auto", 1, 10**7, progress=much).engine == "interpreted"
    assert little.warnings == []
    assert "runs interpreted" in much.warnings[0]
    with pytest.raises(VisaError, match=r"no C compiler|fast extra"):
        program(project, "always")


def test_a_rejected_edit_is_explained_and_not_built_twice(project, only_mypyc, monkeypatch):
    append(project / "model.py", "LABEL: int = 'mine'\n")
    with pytest.raises(VisaError, match=r"mypyc rejects model\.py:\d+: Incompatible types"):
        program(project, "always")
    monkeypatch.delattr(compiler, "_build")
    heard = Heard()
    assert record(program(project, "auto", 10**7, progress=heard), 1)
    assert "Incompatible types" in heard.warnings[0]


def test_a_build_that_changes_the_results_is_neither_used_nor_kept(project, tools, monkeypatch):
    honest = engines._Builder._try

    def drifting(self, program, ticks=()):
        trials = honest(self, engines.interpreted(project), ticks)
        return [one.model_copy(update={"probes": {"": program.engine}}) for one in trials]

    stub = replace(engines.MYPYC, compile=lambda *_: {"unused": b"."})
    monkeypatch.setattr(engines, "ENGINES", (stub,))
    monkeypatch.setattr(engines._Builder, "_try", drifting)
    with pytest.raises(VisaError, match="did not give the interpreter's results"):
        program(project, "always")
    assert build_cache.find(compiler.build_key(read_sources(project))) is None


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ("LATER = (n for n in range(3))", "keeps a generator"),
        ("HERE = __file__", "uses __file__"),
        ("def (", "not valid Python"),
        ("def label(share: float) -> str:\n    return f'{share}'", "turns a float into text"),
    ],
)
def test_code_whose_meaning_would_change_is_not_compiled(edit, reason, project, only_mypyc):
    append(project / "model.py", edit)
    with pytest.raises(VisaError, match=reason):
        program(project, "always")


@pytest.mark.parametrize(
    "harmless", ["f'{a:.2f}'", "raise ValueError(f'{a}')", "isinstance(a, int | float)"]
)
def test_what_cannot_tell_one_from_one_point_zero_needs_no_look_at_types(harmless):
    assert promotion.with_shown_types_revealed(harmless.encode()) is None


def test_sums_of_anything_but_ones_can_be_left_to_python():
    source = b"a = sum((v for v in w), 0.5) + sum(1 for v in w)"
    expected = b"a = sum([v for v in w], 0.5) + sum((1 for v in w))"
    assert promotion.with_pythons_own_sum(source) == expected


def test_the_key_follows_imported_code_and_nothing_else(project):
    def key():
        return compiler.build_key(read_sources(project))

    first = key()
    append(project / "README.md", "Notes.")
    (project / "helper.py").write_text("RATE = 1\n")
    assert key() == first
    append(project / "model.py", "import helper\n")
    second = key()
    append(project / "helper.py", "RATE = 2\n")
    assert len({first, second, key()}) == 3


def test_builds_stored_at_once_leave_one_whole_entry():
    def store(number):
        return build_cache.store("key", dict.fromkeys(("a", "b/c"), bytes([number])))

    with ThreadPoolExecutor(8) as pool:
        (entry,) = set(pool.map(store, range(8)))
    assert (entry / "a").read_bytes() == (entry / "b/c").read_bytes()
    assert list(entry.parent.iterdir()) == [entry]


def test_the_cache_drops_what_was_used_longest_ago(monkeypatch):
    monkeypatch.setattr(build_cache, "MAX_ENTRIES", 2)
    for age, key in enumerate("ab"):
        os.utime(build_cache.store(key, {"file": b"."}), (age, age))
    build_cache.find("a")
    build_cache.store("c", {"file": b"."})
    assert [bool(build_cache.find(key)) for key in "abc"] == [True, False, True]


def test_without_a_cache_folder_a_build_still_has_a_home(tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert (build_cache.store("key", {"file": b"."}) / "file").read_bytes() == b"."


def test_a_synchronous_step_sets_changes_aside_only_if_someone_could_see_them(generated, tmp_path):
    toy = Toy(
        [Kind("Clock", ["hour: int = 0"])],
        [Fn("Clock.tick", "self.hour += 1", ["hour"])],
        [step("Synchronous", "f1")],
        {"hours": "sum(c.hour for c in Clock)"},
        setup="model.create_clock()\nmodel.create_clock()",
        ticks=2,
    )
    assert toy.run(tmp_path)["hours"] == [0, 2, 4]
    assert "_before" not in (tmp_path / "run/project/model.py").read_text()
    assert "ant_before" in (generated / "model.py").read_text()
