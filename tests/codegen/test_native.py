"""The translation to C, held against Python itself on the cases in native_cases.py."""

import re
from contextlib import closing
from pathlib import Path

import pytest

from tests.codegen.test_fields_and_graphs import FIELDS, GRAPHS
from tests.codegen.test_packs_and_histories import PACKS
from tests.codegen.test_watches import MOTHS
from visa_agent.base.progress import Progress
from visa_agent.experiments.replication import Crashed, Runner
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.spec.binding import bind
from visa_agent.targets import Build
from visa_agent.targets.bodies import Body
from visa_agent.targets.project import write_files
from visa_agent.targets.python import TARGET, compiler, engines
from visa_agent.targets.python.compilable import NotCompilable
from visa_agent.targets.python.native.kinds import Untranslatable
from visa_agent.targets.python.native.translation import translate
from visa_agent.targets.python.rendering import copied_package

CASES = Path(__file__).with_name("native_cases.py").read_text(encoding="utf-8")
NAMES = re.findall(r"^def (\w+)\(draw", CASES, re.MULTILINE)
BRANCHES = "".join(
    f"    if run.scenario == {name!r}:\n        result['value'] = storable(model.{name}(draw))\n"
    for name in NAMES
)
MAIN = f"""
import sys
from typing import Any
import model
from runtime.draws import Draws
from runtime.launch import Replication, launch
from runtime.records import storable

SCENARIOS: dict[str, Any] = { {name: {} for name in NAMES} }
PARAMETER_TYPES: dict[str, str] = {{}}

def simulate(run: Replication) -> dict[str, Any]:
    draw = Draws(run.seed)
    result: dict[str, Any] = {{}}
{BRANCHES}
    return {{
        "format_version": 1, "scenario": run.scenario, "seed": run.seed, "steps": 0,
        "stopped_by": "", "parameters": {{}}, "outputs": [], "series": {{}}, "probes": result,
    }}

if __name__ == "__main__":
    sys.exit(launch(simulate, SCENARIOS, PARAMETER_TYPES))
"""


@pytest.fixture(scope="module")
def runners(tmp_path_factory):
    try:
        compiler.c_compiler()
    except NotCompilable as absent:
        pytest.skip(str(absent))
    project, sandbox = tmp_path_factory.mktemp("cases"), open_sandbox()
    files = {"main.py": MAIN, "model.py": CASES, "collectors.py": ""}
    write_files(project, files | copied_package("runtime"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engines, "ENGINES", (engines.NATIVE,))
        built = engines.choose(project, sandbox, Progress(), Build("always"))
    with (
        closing(Runner(built, sandbox, Limits())) as native,
        closing(Runner(engines.interpreted(project), sandbox, Limits())) as interpreted,
    ):
        yield native, interpreted


@pytest.mark.parametrize("name", [name for name in NAMES if not name.startswith("crashes_")])
def test_c_gives_pythons_result_or_leaves_the_run_to_python(name, runners):
    for seed in (1, 2**40 + 3):
        ours, pythons = (one.run(name, seed, wishes={"seconds": 60}) for one in runners)
        assert ours["timing"]["native"] == name.startswith("gives_")
        # An int may stand for a float in Python, until a record gives it its declared type.
        assert ours["probes"] == pythons["probes"]


def test_running_out_of_stack_is_reported_as_python_would(runners):
    with pytest.raises(Crashed, match="RecursionError"):
        runners[0].run("crashes_in_endless_recursion", 1)


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("seen = {1, 2}", "uses Python's Set"),
        ("label = str(0.5 * 2)", "turns a float into text"),
        ("later = (n for n in range(3))", "uses Python's GeneratorExp"),
        ("mixed = [1, 'a']", "mixes int with str"),
        ("print(1)", "calls print"),
    ],
)
def test_what_cannot_be_translated_is_named_with_its_line(statement, reason):
    source = f"from typing import Any\ndef simulate(run: Any) -> Any:\n    {statement}\n"
    with pytest.raises(Untranslatable, match=reason) as refusal:
        translate({"main.py": source.encode()})
    assert refusal.value.place == "main.py:3"


@pytest.mark.parametrize("toy", [FIELDS, GRAPHS, PACKS, MOTHS], ids=lambda toy: toy.kinds[0].name)
def test_the_runtimes_helpers_stay_within_what_is_translated(toy):
    blueprint, _ = resolve(Plan.model_validate(toy.plan()), bind(toy.spec()))
    bodies = {body["function"]: Body(**body) for body in toy.bodies()["bodies"]}
    files = TARGET.render(blueprint, bodies)
    sources = {name: text.encode() for name, text in files.items() if name.endswith(".py")}
    assert f"_{toy.functions[0].name.partition('.')[2]}(" in translate(sources).source
