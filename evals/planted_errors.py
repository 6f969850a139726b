"""Plants known porting errors in the bundled examples, and reports what catches each.

T8 is first strengthened, from each example's recorded reply.

Usage: python evals/planted_errors.py FOLDER_OF_NETLOGO_RUNS [SEEDS]
"""

import shutil
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import visa_agent
from visa_agent import pipeline
from visa_agent.base.examples import open_example
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.stage import CodeOptions
from visa_agent.comparison import compare
from visa_agent.experiments.batch import Batch
from visa_agent.llm import ProviderOptions, conversing
from visa_agent.llm.transcript import Transcript
from visa_agent.plan.resolve import resolve
from visa_agent.plan.stage import read_plan
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import read_spec
from visa_agent.targets import open_target
from visa_agent.targets.bodies import Bodies
from visa_agent.targets.project import write_files
from visa_agent.validation.stage import validate

REFERENCES = {"rebellion": "rebellion.csv.gz", "wolf-sheep": "wolf_sheep_stride.csv.gz"}


@dataclass
class Plant:
    example: str
    name: str
    edits: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By f-ID: a piece of its body, and what replaces it."""
    steps: dict[str, dict[str, str]] = field(default_factory=dict)
    """By Step: the entries of the plan that change."""
    prelude: str = ""
    """Statements of the model, run at the start of each tick."""


SYNCHRONOUS = {"mode": "Synchronous"}
SEQUENTIAL = {"mode": "Sequential"}
LEFT_BEHIND = "(*self.model.space.ahead(self.x, self.y, self.heading, -self.stride_length))"
LOOK_ONCE_A_TICK = """
        for sheep in self.all_sheep:
            sheep.saw_grass = self.patches.one_at(sheep.x, sheep.y).green
        for wolf in self.all_wolves:
            wolf.saw_sheep = self.all_sheep.at(wolf.x, wolf.y)"""
PLANTS = [
    Plant("rebellion", "nothing"),
    Plant("rebellion", "no floor", {"f2": ("cops_seen // ", "cops_seen / ")}),
    Plant("rebellion", "Synchronous turns", steps={"1": SYNCHRONOUS}),
    Plant("rebellion", "one fixed order", steps={"1": SEQUENTIAL}),
    Plant("rebellion", "all citizens, then all cops", steps={"1": {"interleave": "by_type"}}),
    Plant("rebellion", "the cop stays put", {"f4": ("self.move_to(suspect.x, suspect.y)", "")}),
    Plant("wolf-sheep", "nothing"),
    Plant(
        "wolf-sheep",
        "stale co-location",
        {
            "f2": ("if patch.green:", "if self.saw_grass:"),
            "f6": ("pick_at(self.x, self.y)", "pick_from(self.saw_sheep)"),
        },
        prelude=LOOK_ONCE_A_TICK,
    ),
    Plant(
        "wolf-sheep",
        "eating before moving",
        {"f2": ("(self.x, self.y)", LEFT_BEHIND), "f6": ("(self.x, self.y)", LEFT_BEHIND)},
    ),
    Plant("wolf-sheep", "Synchronous turns", steps={"1": SYNCHRONOUS, "2": SYNCHRONOUS}),
    Plant("wolf-sheep", "one fixed order", steps={"1": SEQUENTIAL, "2": SEQUENTIAL}),
]


def replay(example: str, root: Path) -> RunFolder:
    start = pipeline.start_from([], None, example, root, ProviderOptions())
    options = pipeline.Options(CodeOptions(open_target("python")), seeds=range(1, 2))
    with conversing(start.provider, start.folder, Progress()) as conversation:
        pipeline.reproduce(start, options, conversation, open_sandbox(), Progress())
    recording = open_example(example).transcript.with_name("strengthening.jsonl")
    visa_agent.validate(
        root, seeds=1, strengthen=True, strength_time=0.001, provider="replay", transcript=recording
    )
    return start.folder


def plant(error: Plant, folder: RunFolder) -> None:
    """Generate the project again, past the checks that would have refused some of these."""
    blueprint, _ = resolve(read_plan(folder.plan), bind(read_spec(folder.spec)))
    for step in blueprint.steps:
        step.plan = step.plan.model_copy(update=error.steps.get(step.plan.step, {}))
    replies = Transcript(folder.transcript).entries.values()
    written = next(entry.reply for entry in replies if entry.step == "visa-code/bodies")
    bodies = {body.function: body for body in Bodies.model_validate_json(written).bodies}
    for function, (old, new) in error.edits.items():
        if old not in bodies[function].code:
            raise SystemExit(f"{error.name}: {function} no longer holds `{old}`")
        bodies[function].code = bodies[function].code.replace(old, new)
    files = open_target("python").render(blueprint, bodies)
    files["model.py"] = files["model.py"].replace("self.t += 1", "self.t += 1" + error.prelude)
    write_files(folder.project, files)


def main(references: Path, seeds: int) -> None:
    print("| Example | Planted error | T8 rows that fail | `compare` | Smallest p |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as directory:
        clean = {name: replay(name, Path(directory, name)) for name in REFERENCES}
        for number, error in enumerate(PLANTS):
            folder = RunFolder(Path(directory, str(number)))
            shutil.copytree(clean[error.example].root, folder.root)
            plant(error, folder)
            batch = Batch(range(1, seeds + 1))
            verdicts = validate(folder, batch, open_sandbox(), Limits(), Progress()).criteria
            failed = ", ".join(one.id for one in verdicts if one.status == "fail") or "none"
            found = compare(folder.root, references / REFERENCES[error.example])
            p = min(output.p for scenario in found.scenarios for output in scenario.outputs)
            print(
                f"| {error.example} | {error.name} | {failed} | {found.status} | {p:.2g} |",
                flush=True,
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 10)
