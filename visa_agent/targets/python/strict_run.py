"""Runs a project under the watcher and judges what its bodies really touched."""

import json
import re
import shutil
import sys
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.names import snake_case
from visa_agent.sandbox import Job, Sandbox, read_output, scratch_folder
from visa_agent.targets import TRIAL_LIMITS, TRIAL_SEED
from visa_agent.targets.bodies import Fault
from visa_agent.targets.conformance import Access, Permissions
from visa_agent.targets.python.sources import Sources

PYTHON = (sys.executable, "-s", "-B", "-X", "utf8")
STRICT_TICKS = 20

_Seen = list[tuple[str, str, str, Literal["use", "write", "dead"], bool, int]]
_FRAME = re.compile(r'^  File "(.+)", line (\d+), in ', re.MULTILINE)


def check_run(
    project: Path, blueprint: Blueprint, sources: Sources, sandbox: Sandbox
) -> list[Fault]:
    classes = [
        (f"agents.{snake_case(one.name)}", one.name, {m.name: m.id for m in one.methods})
        for one in blueprint.classes
    ]
    with scratch_folder() as scratch:
        orders = {"classes": classes, "seed": TRIAL_SEED, "ticks": STRICT_TICKS}
        (scratch / "watch.json").write_text(json.dumps(orders), encoding="utf-8")
        shutil.copy(Path(__file__).with_name("watcher.py"), scratch)
        argv = [*PYTHON, "watcher.py", str(project)]
        outcome = sandbox.run(Job(argv, scratch, [project], TRIAL_LIMITS))
        if outcome.problem:
            return [Fault("", f"A trial of {STRICT_TICKS} ticks did not end. {outcome.problem}")]
        crash = [] if outcome.ok else [blame(project, sources, outcome.stderr)]
        try:
            seen = TypeAdapter(_Seen).validate_json(read_output(scratch, "seen.json", MEGABYTE))
        except (VisaError, ValidationError):
            return crash or [Fault("", "The strict run left no readable account of itself.")]
    return list(dict.fromkeys(_judge(seen, blueprint, sources) + crash))


def _judge(seen: _Seen, blueprint: Blueprint, sources: Sources) -> list[Fault]:
    bodies = {body.function: body for body in sources.bodies}
    faults = []
    for function, holder, member, action, own, line in seen:
        body = bodies.get(function)
        if body is None or body.method is None:
            continue
        if action == "dead":
            objection: str | None = f"acts on a {holder} that was already removed; test `.alive`"
        else:
            access = Access(holder, member, action, own)
            objection = Permissions(blueprint, body.method).objection(access)
        if objection:
            faults.append(sources.fault(body.file, line, objection))
    return faults


def blame(project: Path, sources: Sources, error_output: str) -> Fault:
    """The innermost body on the traceback, or else the innermost line of the project."""
    error = error_output.strip().rpartition("\n")[2][:500].replace(f"{project}/", "")
    frames = [
        (Path(file).relative_to(project).as_posix(), int(line))
        for file, line in reversed(_FRAME.findall(error_output))
        if Path(file).is_relative_to(project) and ".." not in file and Path(file).is_file()
    ]
    in_bodies = [frame for frame in frames if sources.body_at(*frame)]
    generated = [frame for frame in frames if not frame[0].startswith("runtime/")]
    for file, line in in_bodies or generated:
        return sources.fault(file, line, f"crashed in a trial run: {error}")
    return Fault("", f"A trial run crashed: {error}")
