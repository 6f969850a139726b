"""The code stage as a whole: repair, hooks, users' edits and the project on its own."""

import json
import os
import subprocess
import sys

import pytest

from tests.toys import Fn, Kind, Toy, series, step
from visa_agent.base.errors import StageFailed, VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.codegen.existing_spec import adopt


def savers(body="self.wealth += self.draw.uniform(0, self.wage)", **extras):
    check = {"kind": "mean", "value": "last(total)", "passes_if": "10 < x < 20"}
    return Toy(
        [Kind("Saver", ["wealth: float = 0"], parameters=["wage: float = 2"])],
        [Fn("Saver.earn", body, ["wealth"])],
        [step("Random-order", "f1")],
        {"total": "sum(s.wealth for s in Saver)"},
        setup="by_name = {name: model.create_saver() for name in 'abc'}\nassert len(by_name) == 3",
        ticks=5,
        extras={"criteria": [{"id": "v1", "checks": [check]}], **extras},
    )


def repair(code):
    return {"bodies": [{"function": "f1", "code": code}]}


def test_a_fault_goes_back_to_the_model_and_is_mended(tmp_path):
    toy = savers("self.wealth += self.wage / (self.model.t - 2)")
    outcome = toy.generate(tmp_path, repairs=[repair("self.wealth += self.wage")])
    assert (outcome.faults, outcome.repairs) == ([], 1)
    request = toy.provider.requests[-1]
    assert request.step == "visa-code/repair"
    assert "f1: crashed in a trial run: ZeroDivisionError" in request.user
    assert series(outcome.folder) == [{"total": [0, 6, 12, 18, 24, 30]}]


def test_repair_is_bounded_and_keeps_the_draft_with_fewest_faults(tmp_path):
    worse = [repair(f"self.wage = {n}.0\nself.other = 1") for n in (1, 2)]
    outcome = savers("self.wage = 9.0").generate(tmp_path, repairs=worse)
    assert [fault.code for fault in outcome.faults] == ["self.wage = 9.0"]
    assert "self.wage = 9.0" in (outcome.folder.project / "agents/saver.py").read_text()


@pytest.mark.parametrize(
    "code", ["def earn(self):\n    pass", "if x", "break", "x = 1  # type: ignore"]
)
def test_text_that_is_no_body_goes_straight_back(code, tmp_path):
    toy = savers(code)
    assert toy.generate(tmp_path, repairs=[savers().bodies()]).faults == []
    assert "f1: " in toy.provider.requests[-1].correction


def test_a_spec_short_of_19_is_refused_unless_partial(tmp_path):
    toy = savers()
    spec = toy.spec()
    spec.variables[1].value = "f1, f9"
    adopt(spec, tmp_path / "toy.md", RunFolder(tmp_path / "run"))
    with pytest.raises(StageFailed, match=r"(?s)18/19.*--partial"):
        toy.generate(tmp_path)
    assert not (tmp_path / "run/project").exists()
    assert toy.generate(tmp_path, partial=True).faults == []


def test_a_hook_blocks_t8_until_the_user_fills_it(tmp_path, cli):
    hook = {"name": "Payroll library", "reason": "It is closed.", "functions": ["f1"]}
    folder = savers(hooks=[hook]).build(tmp_path)
    ran = cli("run", folder.root)
    assert ran.code == 2 and "Payroll library is missing: It is closed." in ran.err
    (verdict,) = json.loads(cli("validate", folder.root, "--format", "json").out)["criteria"]
    assert (verdict["status"], verdict["blocked_by"]) == ("blocked", ["Payroll library"])

    path = folder.project / "agents/saver.py"
    lines = [line for line in path.read_text().splitlines() if "HOOK" not in line]
    filled = ["        self.wealth += 1" if "raise " in line else line for line in lines]
    path.write_text("\n".join(filled))
    validation = json.loads(cli("validate", folder.root, "--format", "json").out)
    assert (validation["criteria"][0]["status"], validation["missing"]) == ("pass", {})


def test_an_underspecified_function_becomes_a_hook(tmp_path):
    toy = savers()
    vague = [
        {"function": "setup", "code": toy.setup},
        {"function": "f1", "missing": "No wage rule."},
    ]
    toy.bodies = lambda language: {"bodies": vague}
    outcome = toy.generate(tmp_path)
    assert [(hook.function, hook.reason) for hook in outcome.hooks] == [("f1", "No wage rule.")]


def test_generating_again_keeps_edits_and_asks_nothing_for_a_new_criterion(tmp_path):
    toy = savers()
    folder = toy.build(tmp_path)
    edited = {name: folder.project / name for name in ("agents/saver.py", "validation.py")}
    for path in edited.values():
        path.write_text(path.read_text() + "# mine\n")
    folder.plan.write_text(
        folder.plan.read_text().replace("10 < x", "11 < x").replace("t >= 5", "t >= 2")
    )

    outcome = toy.generate(tmp_path)
    assert toy.provider.requests == []
    assert outcome.kept_edits == ["validation.py"]
    assert all(path.read_text().endswith("# mine\n") for path in edited.values())
    assert "11 < x" in (folder.project / "validation.py.new").read_text()
    assert len(series(folder)[0]["total"]) == 3


def test_an_edited_plan_is_checked_against_the_spec(tmp_path):
    toy = savers()
    folder = toy.build(tmp_path)
    folder.plan.write_text(folder.plan.read_text().replace("s.wealth", "s.welth"))
    with pytest.raises(VisaError, match="did you mean `wealth`"):
        toy.generate(tmp_path)


def python(folder, *arguments, hash_seed="0"):
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder.project, env=environment, capture_output=True, text=True
    )


def test_the_project_stands_alone_and_a_seed_fixes_its_output(tmp_path, cli):
    folder = savers().build(tmp_path)
    # -S leaves out site-packages, and visa-agent with them.
    outputs = [python(folder, "-S", "main.py", "--seed", 7, hash_seed=h).stdout for h in "12"]
    cli("run", folder.root, "--seed", 7, "--csv", tmp_path / "out.csv")
    assert outputs[0] == outputs[1] == (tmp_path / "out.csv").read_text()
    assert outputs[0] != python(folder, "main.py", "--seed", 8).stdout.replace(",8,", ",7,")
    validated = python(folder, "validation.py", "--seed", 3)
    assert validated.returncode == 0 and "1 pass" in validated.stdout


def test_text_from_the_spec_stays_text_in_the_project(tmp_path):
    hostile = 'x""" + str(open("pwned", "w")) + """\\\nimport os # type: ignore <b>|\u202e \\N{'
    toy = savers(assumptions=[hostile])
    spec = toy.spec()
    spec.title = spec.agents[0].description = spec.functions[0].method = hostile
    spec.functions[0].ref = spec.variables[0].description = spec.outputs[0].indicator = hostile
    spec.validation[0].passing = hostile
    adopt(spec, tmp_path / "toy.md", RunFolder(tmp_path / "run"))
    folder = toy.build(tmp_path)
    assert python(folder, "validation.py").returncode == 0
    assert not (folder.project / "pwned").exists()
    assert "<b>" not in (folder.project / "README.md").read_text().replace("\\<", "")
