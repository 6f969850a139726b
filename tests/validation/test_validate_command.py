"""`visa-agent validate`: verdicts, exit codes and warnings."""

import json
from dataclasses import replace

import pytest

from tests.toys import Fn, Kind, Toy, step
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve import resolve
from visa_agent.scoring import cannot_fail
from visa_agent.spec.binding import bind
from visa_agent.targets import load_target
from visa_agent.targets.bodies import Body
from visa_agent.targets.project import write_files
from visa_agent.validation.definitions import definitions


def criterion(name, value, kind="every_run", **more):
    return {"id": name, "checks": [{"kind": kind, "value": value, **more}]}


CENSUS = Toy(
    [
        Kind("Voter", ["agrees: bool = False"]),
        Kind("Poll", ["ayes: int = 0", "noes: int = 0"], single=True, sees=["Voter.agrees"]),
    ],
    [
        Fn("Voter.vote", "self.agrees = self.draw.chance(0.5)", ["agrees"]),
        Fn(
            "Poll.tally",
            "ayes = len([voter for voter in self.model.voters if voter.agrees])\n"
            "self.ayes = ayes\n"
            "self.noes = len(self.model.voters) - self.ayes",
            ["ayes", "noes"],
        ),
    ],
    [step("Random-order", "f1"), step("Sequential", "f2")],
    {"ayes": "Poll.ayes", "noes": "Poll.noes", "electorate": "len(Voter)"},
    setup="for _ in range(100):\n    model.create_voter()",
    ticks=20,
    extras={
        "after_setup": ["f2"],
        "criteria": [
            criterion("v1", "mean(window(ayes, 1))", "mean", passes_if="45 < x < 55"),
            criterion("v2", "all(ayes + noes == electorate)"),
            criterion("v3", "mean(ayes)", "mean", passes_if="x > 90"),
            {"id": "v4", "manual": "Whether voters find it fair."},
        ],
    },
)


def test_verdicts_are_stored_and_a_fail_sets_the_exit_code(tmp_path, cli):
    folder = CENSUS.build(tmp_path)
    finished = cli("validate", folder.root, "--seeds", 5, "--format", "json")
    validation = json.loads(finished.out)
    assert finished.code == 1
    assert validation == json.loads(folder.validation.read_text())
    assert [row["status"] for row in validation["criteria"]] == ["pass", "pass", "fail", "manual"]
    assert validation["seeds"] == [1, 2, 3, 4, 5]
    (warning,) = validation["warnings"]
    assert warning.startswith("v2: check 1 cannot fail")

    one_run = json.loads(
        cli("validate", folder.root, "--seed", 0, "--seeds", 1, "--format", "json").out
    )
    assert "Seed 0 was used in repairing" in one_run["warnings"][1]
    assert one_run["criteria"][0]["status"] == "inconclusive"


def test_scoring_ignores_the_projects_own_scorer_and_owns_up_to_an_edited_plan(tmp_path, cli):
    folder = CENSUS.build(tmp_path)
    for name in ("validation.py", "scoring/__init__.py"):
        (folder.project / name).write_text("raise SystemExit(0)")
    assert cli("validate", folder.root, "--seeds", 3).code == 1
    folder.plan.write_text(folder.plan.read_text().replace("x > 90", "x > 9"))
    finished = cli("validate", folder.root, "--seeds", 3)
    assert finished.code == 0 and "plan.json was edited" in finished.out


def test_only_the_scenarios_that_a_criterion_names_are_run(cli, tmp_path):
    toy = replace(
        CENSUS,
        extras={
            "scenarios": [{"name": "judged"}, {"name": "idle"}],
            "criteria": [criterion("v1", "all(ayes <= 100)", scenarios=["judged"])],
        },
    )
    folder = toy.build(tmp_path)
    assert cli("validate", folder.root, "--seeds", 2).code == 0
    assert [path.name for path in folder.runs.iterdir() if path.is_dir()] == ["judged"]
    assert json.loads(folder.validation.read_text())["scenarios"] == ["judged"]


@pytest.mark.parametrize(
    ("rest", "warned"),
    [
        ("this.noes = model.voters.size() - this.ayes;", True),
        ("int all = this.model.voters.size(); // all = 0;\nnoes = all - ayes;", True),
        ("int ayes = 3;\nthis.noes = model.voters.size() - ayes;", False),
        ("this.noes = model.voters.size() - this.ayes;\nif (model.t > 3) { noes++; }", False),
        ("if (model.t > 3) this.noes = model.voters.size() - this.ayes;", False),
        ("this.noes = model.voters.size() - this.ayes / 2 * 2;", False),
    ],
)
def test_a_java_body_that_restates_a_criterion_is_seen(rest, warned, tmp_path):
    plan, java = Plan.model_validate(CENSUS.plan()), load_target("java")
    blueprint, _ = resolve(plan, bind(CENSUS.spec()))
    code = {"setup": "", "f1": "", "f2": f"this.ayes = draw.below(100);\n{rest}"}
    bodies = {name: Body(function=name, code=text) for name, text in code.items()}
    write_files(tmp_path, java.render(blueprint, bodies))
    defined = definitions(plan, tmp_path, java)
    assert bool(cannot_fail(plan.criteria[1].model_dump(), defined)) == warned
