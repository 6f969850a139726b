"""Makes the film of one run, from a copy of the project. The folder is only read."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.replication import Runner
from visa_agent.runtime.records import FINAL_ONLY
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.scoring.records import RunRecord
from visa_agent.targets import Build
from visa_agent.targets.launcher import Wishes
from visa_agent.variants.version import Version, edited_files, open_version
from visa_agent.world.editing import edit
from visa_agent.world.film import Film
from visa_agent.world.observing import Questions, answers, is_same_run, observed, series_names
from visa_agent.world.shots import TOTAL, Shots, census, plan_shots, questions_of, subjects_of

MOST_PACKED_BYTES = 4 * MEGABYTE
_LIMITS = Limits(wall_seconds=600, cpu_seconds=120)
_SECONDS = 30.0
_AGENT_TICKS_WORTH_TIMING = 300_000


@dataclass(frozen=True)
class Take:
    """The run to film."""

    folder: RunFolder
    scenario: str
    seed: int
    stored: RunRecord | None
    """The same run, as the project itself made it."""


def shoot(take: Take, open_sandbox: Callable[[], Sandbox]) -> bytes:
    """The packed film. Raises VisaError, saying why, if there can be none."""
    base = open_version(take.folder)
    if not subjects_of(base.blueprint):
        raise VisaError("The model has only single agents, with no place and no list to show.")
    sandbox = open_sandbox()
    sizes, steps = _extent(take, base, sandbox)
    shots = plan_shots(base.blueprint, sizes, steps)
    questions = questions_of(shots, base.blueprint)
    is_long = shots.last_tick * sum(sizes.values()) > _AGENT_TICKS_WORTH_TIMING
    build = Build("auto" if is_long else "never", limits=_LIMITS, scenarios=[take.scenario])
    options = [f"--at-most={shots.last_tick}"] * (shots.last_tick < steps)
    record = _run(take, base, sandbox, questions, shots.every, options, build)
    try:
        return _packed(take, base, shots, questions, record)
    except (LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise VisaError("The run left an unusable record of its agents.") from error


def _extent(take: Take, base: Version, sandbox: Sandbox) -> tuple[dict[str, int], int]:
    """How many there are of each subject, and the run's length. A stored run may tell both."""
    subjects, stored = subjects_of(base.blueprint), take.stored
    if stored and all(one.name in stored.populations or one.source[0] == "[" for one in subjects):
        return {one.name: stored.populations.get(one.name, 1) for one in subjects}, stored.steps
    questions = census(subjects)
    options = ["--at-most=0"] * bool(stored)
    record = _run(take, base, sandbox, questions, FINAL_ONLY, options, Build("never"))
    found = answers(questions, record["series"])
    sizes = {one.name: int(found[one.name, TOTAL]["values"][-1]) for one in subjects}
    return sizes, stored.steps if stored else record["steps"]


def _run(
    take: Take,
    base: Version,
    sandbox: Sandbox,
    questions: Questions,
    every: int,
    options: Sequence[str],
    build: Build,
) -> dict[str, Any]:
    only = [*series_names(questions).values(), *(output.name for output in base.plan.outputs)]
    wishes = Wishes(keep="outputs", only=only, seconds=_SECONDS)
    with observed(take.folder, base, questions, every) as copy:
        program = base.target.program(copy.project, sandbox, Progress(), build)
        with closing(Runner(program, sandbox, _LIMITS)) as runner:
            return runner.run(take.scenario, take.seed, options, wishes=wishes)


def _packed(
    take: Take, base: Version, shots: Shots, questions: Questions, record: dict[str, Any]
) -> bytes:
    """Frames are dropped until it fits, since populations may have grown past the estimate."""
    found = answers(questions, record["series"])
    ticks = next(iter(found.values()))["t"]
    stride = 1
    while stride <= 2 * len(ticks):
        kept = sorted({*range(0, len(ticks), stride), len(ticks) - 1})
        footage = {key: [one["values"][at] for at in kept] for key, one in found.items()}
        film = edit(shots, footage, [ticks[at] for at in kept], base.plan.space.kind == "grid")
        _annotate(film, take, record, shots.every * stride)
        if len(packed := film.packed()) <= MOST_PACKED_BYTES:
            return packed
        stride *= 2
    raise VisaError("Even its first and last tick are too large for a page.")


def _annotate(film: Film, take: Take, record: dict[str, Any], every: int) -> None:
    rate = "every tick" if every == 1 else f"one tick in {every:,}"
    film.caption = f"Scenario {take.scenario}, seed {take.seed}, {rate}."
    if record.get("stopped_by") == "trial":
        film.notes.append(f"To save time, only the first {record['steps']:,} ticks were run.")
    if take.stored and is_same_run(take.stored, record["series"]):
        film.caption += " Its outputs are those of the stored run."
    elif take.stored:
        film.notes.append(
            "This is not the stored run: its outputs differ. It was made afresh from the plan "
            "and the functions' bodies, which may miss other edits of the project."
        )
    elif edited_files(take.folder):
        film.notes.append("Edits of the project outside its functions' bodies may be missing.")
