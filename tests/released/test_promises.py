"""Holds this version to what commit 953dc7d offered and wrote. The fixtures never change."""

import json
from pathlib import Path

import pytest

import visa_agent
from tests.released.surface import broken, fields_of, surface
from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.experiments.replication import Runner
from visa_agent.plan.resolve import resolve
from visa_agent.plan.stage import read_plan
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import read_spec
from visa_agent.targets import open_target
from visa_agent.targets.bodies import Body
from visa_agent.targets.project import write_files

HERE = Path(__file__).parent
PROMISED = json.loads((HERE / "surface.json").read_text())
MODELS = [
    *(f"{name}-python" for name in ("rebellion", "wolf-sheep", "newsvendor", "queue")),
    *(f"{name}-python" for name in ("network-virus", "traffic", "school-choice")),
    *("wolf-sheep-mesa", "rebellion-java", "wolf-sheep-java"),
]


def test_the_api_the_commands_and_the_tools_have_only_grown():
    now = json.loads(json.dumps(surface()))
    assert broken({part: PROMISED[part] for part in now}, now) == []


def test_a_lost_name_or_a_changed_default_would_be_seen():
    assert broken({"run": {"seeds": 1}}, {"run": {"seeds": 1, "more": 2}}) == []
    assert broken({"run": {"seeds": 1}}, {"run": {"seeds": 2}})
    assert broken({"run": {"seeds": 1}}, {"run": {}})
    assert broken({"anyOf": ["string", "null"]}, {"anyOf": ["array", "null"]})


@pytest.mark.parametrize("form", ["md", "json", "tex"])
def test_a_spec_opens_whole(form, released):
    spec = read_spec(HERE / f"spec.{form}")
    written = json.loads((HERE / "spec.json").read_text())
    assert spec.content() == read_spec(released / "ward/spec.md").content()
    assert not spec.reading_problems and visa_agent.check(HERE / f"spec.{form}").passed == 19
    assert [row.method for row in spec.functions] == [row["method"] for row in written["functions"]]


def test_a_folder_s_runs_and_sweep_are_used_again(ward, cli):
    stored = json.loads((ward / "validation.json").read_text())
    for command in (["validate", ward], ["check", ward], ["compare", ward, ward]):
        finished = cli(*command, "--format", "json")
        assert finished.code == 0 and "Running" not in finished.err
        assert broken(PROMISED["json"][command[0]], fields_of(json.loads(finished.out))) == []
    verdicts = json.loads((ward / "validation.json").read_text())["criteria"]
    assert [row["status"] for row in verdicts] == [row["status"] for row in stored["criteria"]]
    shelved = cli("run", ward, "--set", "medical_discharge_chance=0.2", "--seeds", 2)
    assert shelved.code == 0 and "Running" not in shelved.err
    swept = cli("sweep", ward, "--vary", "medical_discharge_chance=0.1,0.2,0.3", "--seeds", 2)
    assert "6 runs (4 from before)" in swept.out


def test_a_folder_resumes_without_a_request_and_results_have_their_attributes(ward):
    transcript = (ward / "transcript.jsonl").read_bytes()
    before = json.loads((ward / "runs/default/1.json").read_text())
    done = visa_agent.reproduce("ward.ipynb", folder=ward, provider="exchange", seeds=3)
    assert (ward / "transcript.jsonl").read_bytes() == transcript
    assert not (ward / "exchange").exists()
    assert (done.succeeded, done.folder.root, done.comparison) == (True, ward, None)
    assert "19/19" in done.summary() and done.validation.seeds == [1, 2, 3]

    runs = visa_agent.run(ward, seeds=3)
    assert broken(before, runs.records()[0]) == [] and "seed 3" in runs.summary()
    runs.to_csv("runs.csv")
    found = visa_agent.compare(ward, "runs.csv")
    assert not found.different and found.to_json()["status"] == found.status
    validation = visa_agent.validate(ward, seeds=3)
    assert not validation.failed and validation.criteria[0].id in validation.summary()
    assert validation.to_json()["seeds"] == [1, 2, 3]
    report = visa_agent.check(ward)
    assert (report.passed, report.all_pass, len(report.rules)) == (19, True, 19)
    assert isinstance(report.warnings, list) and report.blockers == []
    assert visa_agent.convert(ward / "spec.md", "spec.tex") == []
    assert visa_agent.write_report(ward) == ward / "report.html"


def test_a_transcript_replays(ward, cli):
    replay = ("-o", "again", "--transcript", ward / "transcript.jsonl")
    assert cli("author", "--from", "ward.ipynb", *replay).code == 0
    assert cli("code", "again/spec.md", *replay).code == 0
    assert read_spec(Path("again/spec.md")).content() == read_spec(ward / "spec.md").content()
    assert read_plan(Path("again/plan.json")) == read_plan(ward / "plan.json")


def to_ten_digits(text):
    """The last bits of a logarithm differ between machines."""
    return json.loads(text, parse_float=lambda number: float(f"{float(number):.10g}"))


@pytest.mark.parametrize("model", MODELS)
def test_a_generated_project_gives_the_same_record_for_a_seed(model, released, tmp_path):
    try:
        target = open_target(model.rpartition("-")[2])
    except VisaError as absent:
        pytest.skip(str(absent))
    kept = released / "models" / model
    blueprint, problems = resolve(read_plan(kept / "plan.json"), bind(read_spec(kept / "spec.md")))
    assert problems == []
    bodies = [Body(**one) for one in json.loads((kept / "bodies.json").read_text())]
    write_files(tmp_path, target.render(blueprint, {body.function: body for body in bodies}))
    then, sandbox = to_ten_digits((kept / "7.json").read_text()), open_sandbox()
    runner = Runner(target.program(tmp_path, sandbox, Progress()), sandbox, Limits())
    try:
        now = runner.run(then["scenario"], 7, ["--steps=12"])
    finally:
        runner.close()
    assert then["steps"] > 0 and broken(then, to_ten_digits(json.dumps(now))) == []
