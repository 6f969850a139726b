"""What is particular to the Mesa target. The known answers run on every target elsewhere."""

import json
import os
import subprocess
import sys
import textwrap
from importlib import metadata

import pytest

from tests.toys import Fn, Kind, Toy, records, step
from visa_agent.base.errors import VisaError
from visa_agent.experiments.replication import Blocked
from visa_agent.targets import open_target

pytest.importorskip("mesa", reason="the extra [mesa] is not installed")


def space(kind, width, height, wrap_x, wrap_y):
    sizes = {"width": width, "height": height, "wrap_x": wrap_x, "wrap_y": wrap_y}
    return {"space": {"kind": kind, **{name: str(value) for name, value in sizes.items()}}}


def colony():
    """Ants on a cylinder walk, breed, link up and kill one another."""
    return Toy(
        [
            Kind(
                "Ant",
                ["x", "y", "age: int = 0", "kin"],
                ["fertility: float = 0.3", "max_ticks: int = 7"],
                placement="located",
                groups={"elders": "age >= 2"},
            )
        ],
        [
            Fn(
                "Ant.walk",
                "self.age += 1\nself.move_to(self.x + 1, self.draw.below(3))",
                ["x", "y", "age"],
            ),
            Fn(
                "Ant.fight",
                "rival = self.model.ants.pick_other(self)\n"
                "if rival is not None and self.draw.chance(0.2):\n    rival.remove()",
                removes=["Ant"],
            ),
            Fn(
                "Ant.breed",
                "if self.draw.chance(self.fertility):\n"
                "    self.model.kin.link(self, self.model.create_ant(x=self.x, y=self.y))",
                ["kin"],
                affects=["Ant.kin"],
                creates=["Ant"],
            ),
        ],
        [step("Synchronous", "f1"), step("Random-order", "f2", "f3", interleave="by_function")],
        {
            "ants": "len(Ant)",
            "ages": "sum(a.age for a in Ant)",
            "ids": "[a.unique_id for a in Ant]",
        },
        setup="for n in range(40):\n    model.create_ant(x=n, y=1)",
        ticks=10,
        extras=space("grid", 5, 3, True, False) | {"networks": [{"name": "kin", "nodes": ["Ant"]}]},
        frequencies={"ages": 4, "ids": -1},
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return colony().build(tmp_path_factory.mktemp("colony"), "mesa")


def in_project(folder, *arguments, **env):
    done = subprocess.run(
        [sys.executable, "-B", *arguments],
        cwd=folder.project,
        env=os.environ | env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def as_a_user(folder, script, **env):
    """What a script prints as JSON. Any of Mesa's warnings, such as a deprecation, fails it."""
    opening = (
        "import json, mesa, warnings\nwarnings.simplefilter('error')\nfrom model import Model\n"
    )
    return json.loads(in_project(folder, "-c", opening + textwrap.dedent(script), **env))


def test_mesas_own_structures_hold_the_agents(folder):
    found = as_a_user(
        folder,
        """
        from mesa.discrete_space import CellAgent, OrthogonalMooreGrid
        model = Model(rng=1)
        model.run_model()
        ants, grid = model.ants.all(), model.space
        assert isinstance(model, mesa.Model) and isinstance(grid, OrthogonalMooreGrid)
        assert all(isinstance(ant, CellAgent) for ant in ants)
        assert list(model.agents) == ants == list(model.kin.graph)
        assert set(grid.agents) == set(ants) and model.kin.graph.number_of_edges() > 0
        assert all(ant in grid[ant.x, ant.y].agents for ant in ants)
        assert list(model.elders.agents) == list(model.agents.select(lambda a: a.age >= 2))

        model.remove_all_agents()
        ant = type(ants[0])(model, x=0, y=0)
        ant.move_relative((-1, 0))
        trail = [model.ants.count_at(0, 0), model.ants.count_at(4, 0)]
        ant.move_to(grid[2, 2])
        trail += [model.ants.count_at(4, 0), model.ants.at(2, 2) == [ant]]
        print(json.dumps([model.t, model.running, trail, len(grid[0, 0].neighborhood)]))
        """,
    )
    assert found == [10, False, [0, 1, 0, True], 5]


def test_batch_run_sweeps_parameters_and_ends_on_the_recorded_final_state(folder):
    rows = as_a_user(
        folder,
        """
        import inspect, numpy
        sweep, options = {"fertility": numpy.array([0.0, 0.3])}, {}
        if "rng" in inspect.signature(mesa.batch_run).parameters:
            options["rng"] = [1]
        else:
            sweep["rng"] = 1
        rows = mesa.batch_run(Model, sweep, display_progress=False, **options)
        print(json.dumps(rows))
        """,
    )
    barren, fertile = rows
    series = records(folder)[0]["series"]
    assert series["ages"]["t"] == [0, 4, 8, 10] and series["ids"]["t"] == [10]
    assert fertile["Step"] == 10
    assert {name: fertile[name] for name in series} == {
        name: one["values"][-1] for name, one in series.items()
    }
    assert max(barren["ids"]) <= 40 < max(fertile["ids"])


def test_a_seed_fixes_the_run_whenever_the_dead_are_collected(folder):
    found = as_a_user(
        folder,
        """
        import gc
        def survivors(seed):
            model = Model(rng=seed)
            model.run_model()
            return [ant.unique_id for ant in model.ants]
        gc.disable()
        runs = [survivors(1), survivors(2)]
        gc.enable()
        gc.freeze()
        gc.set_threshold(1, 1, 1)
        print(json.dumps([*runs, survivors(1)]))
        """,
        PYTHONHASHSEED="5",
    )
    assert found[0] == found[2] == records(folder)[0]["series"]["ids"]["values"][-1] != found[1]


def test_arguments_are_checked_and_a_parameter_keeps_its_name(folder):
    found = as_a_user(
        folder,
        """
        from runtime.errors import InputError
        model = Model(max_ticks=3.0, max_ticks_=12)
        model.run_model()
        try:
            Model(fertility="high")
        except InputError as error:
            print(json.dumps([repr(model.config.max_ticks), model.t, str(error)]))
        """,
    )
    assert found == ["3", 12, "fertility takes a value of type float, not 'high'."]


def test_the_project_stands_alone(folder, tmp_path):
    in_project(folder, "-m", "ruff", "check", "--no-cache")
    in_project(folder, "-m", "ruff", "format", "--check", "--no-cache")
    in_project(folder, "-m", "mypy", f"--cache-dir={tmp_path}", "main.py")
    assert "manual" in in_project(folder, "validation.py", "--seeds", "1")
    sources = [path.read_text("utf-8") for path in folder.project.rglob("*.py")]
    assert not any("visa_agent" in source for source in sources)


def test_searches_in_a_crowd_on_a_cylinder_agree_with_a_full_scan(tmp_path):
    """Small radii go by patch and large ones through Mesa; the width is no whole number."""
    toy = Toy(
        [Kind("Midge", ["x", "y"], placement="located")],
        [Fn("Midge.drift", "self.move_to(self.x + 3.3, self.y)", ["x", "y"])],
        [step("Synchronous", "f1")],
        {"midges": "len(Midge)"},
        setup="for _ in range(400):\n    x, y = model.space.random_point()\n"
        "    model.create_midge(x=x, y=y)",
        extras=space("continuous", 20.5, 10, True, False),
    )
    found = as_a_user(
        toy.build(tmp_path, "mesa"),
        """
        model = Model(rng=1)
        model.step()
        space, midges = model.space, model.midges
        midges.all()[5].remove()
        midges.all()[0].position = [20.75, 10.0]
        assert space.agent_positions.tolist() == [[one.x, one.y] for one in midges]
        wrong = 0
        for one in midges:
            apart = [(b, space.distance(*one.pos, *b.pos)) for b in midges]
            for radius in (0.0, 0.9, 6.0):
                wrong += midges.within(*one.pos, radius) != [b for b, d in apart if d <= radius]
        print(json.dumps([wrong, midges.all()[0].pos, midges.count_at(0.5, 9.5) > 0]))
        """,
    )
    assert found == [0, [0.25, 10.0], True]


def test_an_output_that_lacks_its_data_blocks_the_run_until_the_file_is_given(tmp_path):
    column = {"heading": "mm", "name": "mm", "type": "float"}
    toy = Toy(
        [Kind("Gauge", ["scenario: int = 0"], single=True)],
        [Fn("Gauge.count_up", "self.scenario += 1", ["scenario"])],
        [step("Sequential", "f1")],
        {"total": "Gauge.scenario + sum(day.mm for day in rain)"},
        extras={"datasets": [{"id": "d1", "name": "rain", "columns": [column]}]},
    )
    folder = toy.build(tmp_path, "mesa")
    with pytest.raises(Blocked, match="--data d1=FILE"):
        records(folder)
    (tmp_path / "rain.csv").write_text("mm\n1.5\n2\n")
    printed = in_project(folder, "main.py", f"--data=d1={tmp_path / 'rain.csv'}")
    assert printed.split()[1:] == ["default,1,0,3.5", "default,1,1,4.5"]


def test_the_language_model_is_asked_the_same_as_for_plain_python(tmp_path):
    def conversation(target):
        toy = colony()
        mended = {"bodies": [{"function": "f1", "code": toy.functions[0].python}]}
        toy.functions[0].python = "# Wrong twice.\nself.age = 'old'\nself.remove()"
        outcome = toy.generate(tmp_path / target, target, repairs=[mended])
        assert (outcome.faults, outcome.repairs) == ([], 1)
        return toy.provider.requests

    assert conversation("mesa") == conversation("python")


@pytest.mark.parametrize(
    ("version", "words"), [(None, "the package mesa"), ("2.4.0", "2.4.0"), ("4.0.0a0", "4.0.0a0")]
)
def test_without_a_usable_mesa_it_says_how_to_get_one(version, words, monkeypatch):
    def installed(package):
        if version is None:
            raise metadata.PackageNotFoundError(package)
        return version

    monkeypatch.setattr(metadata, "version", installed)
    with pytest.raises(VisaError, match=rf"{words}.*pip install 'visa-agent\[mesa\]'"):
        open_target("mesa")
