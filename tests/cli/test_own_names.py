"""The source's own names, through the commands."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.scripted import ScriptedProvider
from tests.toys import Fn, Kind, Toy, step
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.existing_spec import adopt
from visa_agent.codegen.stage import CodeOptions, generate_code
from visa_agent.llm import Conversation
from visa_agent.sandbox import open_sandbox
from visa_agent.targets import open_target
from visa_agent.variants.rebuilding import building

POND = Toy(
    [
        Kind("Pond", ["fish: int = 0"], ["cap: int = 5"], single=True),
        Kind("Sky", [], ["rain: int = 2"], single=True),
    ],
    [Fn("Pond.fill", "self.fish = self.cap", ["fish"])],
    [step("Sequential", "f1")],
    {"cluster_size": "Pond.fish", "share": "Pond.fish / Pond.cap"},
    extras={"scenarios": [{"name": "Scenario_1", "label": "Scenario 1"}, {"name": "dry"}]},
)


def built(root, spec, provider):
    folder = RunFolder(root / "run")
    adopt(spec, root / "toy.md", folder)
    conversation, options = (
        Conversation(provider, folder, Progress()),
        CodeOptions(open_target("python")),
    )
    return building(
        lambda: generate_code(folder, options, conversation, open_sandbox(), Progress()),
        folder,
        conversation,
        Progress(),
    )


@pytest.fixture(scope="module")
def pond(tmp_path_factory):
    spec, plan = POND.spec(), POND.plan()
    spec.variables[0].name = "Carrying-capacity"
    spec.outputs[0].indicator = "Clustergröße"
    plan["outputs"][1]["label"] = "%full"
    provider = ScriptedProvider([plan, POND.bodies()])
    return built(tmp_path_factory.mktemp("pond"), spec, provider).folder.root


def test_a_run_is_asked_for_and_read_by_the_sources_names(pond, cli, tmp_path):
    table = tmp_path / "out.csv"
    done = cli(
        "run", pond, "--set", "carrying-capacity=60", "--scenario", "Scenario 1", "--csv", table
    )
    assert "Scenario 1, seed 1" in done.out and "Clustergröße 60" in done.out
    lines = table.read_text(encoding="utf-8").splitlines()
    assert (lines[0], lines[-1]) == ("scenario,seed,t,Clustergröße,%full", "Scenario 1,1,1,60,1.0")
    compared = json.loads(cli("compare", pond, table, "--format", "json").out)
    assert [one["name"] for one in compared["scenarios"][0]["outputs"]] == ["Clustergröße", "%full"]
    itself = cli("compare", pond, pond, "--scenario", "Scenario 1", "--format", "json")
    assert [one["a"] for one in json.loads(itself.out)["scenarios"]] == ["Scenario_1"]


def test_a_sweep_is_too(pond, cli, tmp_path):
    table = tmp_path / "out.csv"
    cli("sweep", pond, "--vary", "Carrying-capacity=1,2", "--scenario", "scenario 1", "-o", table)
    assert table.read_text(encoding="utf-8").splitlines()[::2] == [
        "point,Carrying-capacity,scenario,seed,stopped_by,t,Clustergröße,%full",
        "2,2,Scenario 1,1,c1,1,2,1.0",
    ]


@pytest.mark.parametrize("target", ["python", "java"])
def test_a_project_run_by_itself_forgives_case_and_punctuation(target, tmp_path):
    if target == "java" and not shutil.which("javac"):
        pytest.skip("needs a JDK")
    toy = replace(POND, functions=[replace(POND.functions[0], java="fish = cap;")])
    folder = toy.build(tmp_path, target)
    argv = [sys.executable, "main.py"]
    if target == "java":
        argv = open_target(target).program(folder.project, open_sandbox(), Progress()).argv
    options = ["--scenario", "scenario 1", "--set", "C-a-p=9"]
    done = subprocess.run([*argv, *options], cwd=folder.project, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1].startswith("Scenario_1,1,1,9,")
