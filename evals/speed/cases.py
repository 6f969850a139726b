"""The models to time: each a run folder of model-written bodies, and a program written directly."""

import json
import shutil
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import visa_agent
from visa_agent.base.folder import RunFolder
from visa_agent.bench.task import read_task
from visa_agent.plan.stage import read_plan

TASKS = Path(__file__).parents[1] / "tasks"


@dataclass
class Case:
    name: str
    folder: RunFolder
    direct: str
    """The source of the program written directly."""
    scenario: str = ""
    options: list[str] = field(default_factory=list)
    direct_options: list[str] = field(default_factory=list)
    data: list[Path] = field(default_factory=list)

    def __post_init__(self):
        scenarios = read_plan(self.folder.plan).scenarios
        unchanged = [one for one in scenarios if not one.settings]
        self.scenario = self.scenario or next((s.name for s in unchanged + scenarios), "default")


def bundled_cases(work, names):
    """The benchmark's tasks that have a recording of both arms and need nothing that is missing."""
    for task in (read_task(path.parent) for path in sorted(TASKS.glob("*/task.toml"))):
        if names and task.name not in names:
            continue
        last = task.transcript("direct").read_text(encoding="utf-8").splitlines()[-1]
        if not (program := json.loads(json.loads(last)["reply"]).get("program")):
            continue
        root = work / task.name
        replay = {"folder": root, "provider": "replay", "transcript": task.transcript("visa")}
        visa_agent.author([task.description], **replay)
        visa_agent.code(root / "spec.md", data={path.stem: path for path in task.data}, **replay)
        scenario = task.scenarios[0]
        ours = "" if scenario == "default" else scenario
        options = [f"--scenario={scenario}"]
        yield Case(task.name, RunFolder(root), program, ours, [], options, task.data)


def cases_in(models, work, names):
    """NAME/ is a run folder and direct/NAME.py its peer. speed.toml may have a table for NAME."""
    chosen = models / "speed.toml"
    settings = tomllib.loads(chosen.read_text(encoding="utf-8")) if chosen.exists() else {}
    for program in sorted(models.glob("direct/*.py")):
        name = program.stem
        if (models / name / "project").is_dir() and (not names or name in names):
            unused = shutil.ignore_patterns("runs", "earlier-runs", "variants", "sweeps")
            root = shutil.copytree(models / name, work / name, ignore=unused, dirs_exist_ok=True)
            source = program.read_text(encoding="utf-8")
            yield Case(name, RunFolder(root), source, **settings.get(name, {}))
