import shutil

import pytest

from tests.toys import records
from tests.variants.meadow import meadow
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch
from visa_agent.experiments.replication import Order
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.targets.project import fingerprint
from visa_agent.variants import (
    BodyEdit,
    Checker,
    PlanEdit,
    Unfit,
    Variant,
    open_version,
    running_variants,
    structural_variants,
)
from visa_agent.variants.merging import merge_code, merge_words
from visa_agent.variants.runner import write_project

ORDER = Order("default", 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return meadow().build(tmp_path_factory.mktemp("meadow"))


def runner_for(folder, base):
    return running_variants(
        folder, base, Batch(range(1), compile="never"), open_sandbox(), Limits(), Progress()
    )


def run_alone(version, folder, root):
    alone = RunFolder(root / version.digest)
    write_project(version, folder, alone.project)
    write_json(alone.plan, version.plan.model_dump(mode="json"))
    alone.record(target=version.target.name)
    return records(alone, compile="never")[0]


def body_variant(function, old, new):
    return Variant(id=new, text="", bodies=[BodyEdit(function=function, old=old, new=new)])


def test_every_structural_variant_keeps_the_rules_and_changes_the_run(folder):
    base = open_version(folder)
    versions = {one.id: base.changed([one]) for one in structural_variants(base)}
    assert versions.keys() >= {
        *("step-2-before-1", "f2-before-f1", "step-1-synchronous", "step-1-by-function"),
        *("newborns-next-tick", "no-wrapping", "f2-von-neumann", "f2-no-centre", "all-euclidean"),
        *("hare-span-variance", "f2-limit", "old-limit"),
    }
    checker = Checker(base, folder, open_sandbox())
    assert [
        problem for one in versions.values() for problem in checker.rule_problems(one.spec)
    ] == []
    before = fingerprint(folder.project)
    with runner_for(folder, base) as runner:
        results = dict(runner.run((one, ORDER) for one in [base, *versions.values()]))
    assert results[base].record == records(folder)[0]
    same = {name for name, one in versions.items() if results[one].record == results[base].record}
    assert same == {"step-2-synchronous", "f3-limit"}
    assert fingerprint(folder.project) == before


@pytest.mark.parametrize("target", ["python", "mesa", "java"])
def test_a_combination_runs_as_its_own_project_would(target, tmp_path):
    if target == "java" and not shutil.which("javac"):
        pytest.skip("needs a JDK")
    folder = meadow().build(tmp_path, target)
    base = open_version(folder)
    variants = {one.id: one for one in structural_variants(base)}
    names = "step-2-before-1 f2-before-f1 step-1-sequential no-wrapping f2-von-neumann f2-limit"
    chosen = [variants[name] for name in [*names.split(), "hare-span-variance", "old-limit"]]
    combined = base.changed(chosen)
    with runner_for(folder, base) as runner:
        runner.expect(base.changed([one]) for one in chosen)
        results = dict(runner.run([(base, ORDER), (combined, ORDER)]))
    assert results[base].record == records(folder)[0]
    assert results[combined].record == run_alone(combined, folder, tmp_path)
    assert results[combined].record != results[base].record


def test_runs_and_crashes_are_remembered(folder):
    base = open_version(folder)
    crashing = base.changed([body_variant("f3", "self.age += 1", "self.age += 1 // self.age")])
    requests = [(one, Order("default", seed)) for one in (base, crashing) for seed in range(40, 70)]
    requests = requests[29:]
    for first in (True, False):
        with runner_for(folder, base) as runner:
            errors = [str(result.error or "") for _, result in runner.run(requests)]
        assert sum("ZeroDivisionError" in error for error in errors) == 30
        assert (0 < runner.runs_made < 31) if first else (runner.runs_made == 0)


def test_variants_that_clash_do_not_combine(folder):
    base = open_version(folder)
    variants = {one.id: one for one in structural_variants(base)}
    for pair in (("step-1-synchronous", "step-1-sequential"), ("f2-von-neumann", "f2-euclidean")):
        with pytest.raises(Unfit, match="they change"):
            base.changed([variants[name] for name in pair])


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"plan": [PlanEdit(path="steps/9/mode", value="x")]}, "`9` is not an entry"),
        ({"plan": [PlanEdit(path="steps/1/mode", value="Sequential")]}, "T7a says"),
        ({"plan": [PlanEdit(path="steps/1/descending", value="maybe")]}, "give JSON"),
        ({"bodies": [BodyEdit(function="f3", old="self", new="me")]}, "stands 4 times"),
        ({"bodies": [BodyEdit(function="f8", new="pass")]}, "f8: not one of"),
        ({"bodies": [BodyEdit(function="f3", new="if")]}, "f3: invalid syntax"),
    ],
)
def test_an_unfit_variant_is_told_why(folder, change, problem):
    with pytest.raises(Unfit, match=problem):
        open_version(folder).changed([Variant(id="a", text="", **change)])


def test_a_fault_may_depart_from_the_spec_but_must_still_be_a_model(folder):
    base = open_version(folder)
    mode = Variant(id="a", text="", plan=[PlanEdit(path="steps/1/mode", value="Sequential")])
    assert base.changed([mode], held_to_spec=False).plan.steps[0].mode == "Sequential"
    broken = Variant(id="b", text="", plan=[PlanEdit(path="outputs/old/expression", value="what")])
    with pytest.raises(Unfit, match="`what` is not a name"):
        base.changed([broken], held_to_spec=False)


def test_a_body_is_held_to_t4(folder):
    base = open_version(folder)
    version = base.changed([body_variant("f1", "if cell is", "self.age = 0\nif cell is")])
    (problem,) = Checker(base, folder, open_sandbox()).problems(version)
    assert "Self-state update does not list" in problem


def test_merging():
    assert merge_code("a < b < c\nd", ["a <= b < c\nd", "a < b <= c\ne"]) is None
    assert merge_code("a < b < c\nd", ["a <= b < c\nd", "a < b <= c\nd"]) == "a <= b <= c\nd"
    assert merge_code("a\nb\nc", ["x\ny\nb\nc", "a\nz\nc", "a\nb\nc\nd"]) == "x\ny\nz\nc\nd"
    assert merge_code("x = y", ["x = y + 1", "x = y * 2"]) is None
    assert merge_words("$a, b$", ["$a, b, c$", "$a, b, d$"]) == "$a, b, c, d$"
    assert merge_words("60", ["50", "70"]) is None
