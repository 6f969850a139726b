"""Runs versions of a folder's model, from as few builds as can be, and remembers every run."""

import shutil
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from visa_agent import __version__
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest, digest_json, write_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch, Experiment
from visa_agent.experiments.cluster import Cluster
from visa_agent.experiments.journal import Journal, open_journal
from visa_agent.experiments.replication import Crashed, Order, Result
from visa_agent.experiments.standby import Standby
from visa_agent.sandbox import Limits, Sandbox, scratch_folder
from visa_agent.targets.project import fingerprint, project_files, write_files
from visa_agent.variants.switches import PREFIX, Parts, Switchboard, parts_of
from visa_agent.variants.version import Version

Request = tuple[Version, Order]


def bound_data(folder: RunFolder) -> list[Path]:
    generated = {folder.project / name for name in folder.recall("generated") or {}}
    files = project_files(folder.project / "data")
    return [path for path in files if path not in generated and path.suffix != ".new"]


def write_project(version: Version, folder: RunFolder, project: Path) -> None:
    """A project of that version, with the data that is bound in the folder."""
    write_files(project, version.target.render(version.blueprint, version.bodies))
    for path in bound_data(folder):
        copy = project / path.relative_to(folder.project)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)


@dataclass
class _Build:
    board: Switchboard
    folder: RunFolder
    fingerprint: str
    versions: int
    promised: int = 0
    """The runs that its versions were expected to get."""
    runs: int = 0
    """Made so far. A build that keeps being used is worth compiling."""


@dataclass
class _Relay(Progress):
    """Shows a build's stages once, and its runs as part of the work that they belong to."""

    progress: Progress
    done: int = 0
    total: int = 0
    said: set[str] = field(default_factory=set)

    def stage(self, text: str) -> None:
        self.note(text)

    def advance(self, done: float, total: float) -> None:
        self.progress.advance(self.done, self.total)

    def note(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            self.progress.note(text)

    def warn(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            self.progress.warn(text)


class VariantRunner:
    def __init__(
        self, template: Experiment, journal: Journal, scratch: Path, progress: Progress
    ) -> None:
        self._template, self._journal, self._scratch = template, journal, scratch
        self._relay = _Relay(progress)
        self._standby = Standby()
        self._parts: dict[str, Parts] = {}
        self._frames: dict[str, list[Version]] = defaultdict(list)
        self._builds: dict[str, list[_Build]] = defaultdict(list)
        self._promised: dict[str, int] = {}
        self.limits = template.limits
        self.runs_made = 0
        self.runs_ahead = 0
        """About how many more runs are to come, from which it is judged whether to compile."""

    def close(self) -> None:
        self._standby.release()

    def expect(self, versions: Iterable[Version], runs_each: int = 0) -> None:
        """Have the next build hold these too. `runs_each` lets it be compiled from the start."""
        for version in versions:
            if runs_each:
                self._promised[version.digest] = runs_each
            if version.digest not in self._parts:
                parts = self._parts[version.digest] = parts_of(version)
                self._frames[parts.frame].append(version)

    def run(
        self, requests: Iterable[Request], before: int = 0, after: int = 0
    ) -> Generator[tuple[Version, Result], None, None]:
        """A result for each request, as they come. A version that fails is not run further.

        Progress is shown as part of a stage that has so many other runs before and after these.
        """
        pending: dict[str, list[Request]] = defaultdict(list)
        failed: dict[str, VisaError] = {}
        for version, order in requests:
            if recalled := self._recall(version, order):
                failed |= {version.digest: recalled.error} if recalled.error else {}
                yield version, recalled
            else:
                self.expect([version])
                pending[self._parts[version.digest].frame].append((version, order))
        self._relay.done = before
        self._relay.total = before + sum(map(len, pending.values())) + after
        for frame, own in pending.items():
            yield from self._run_frame(frame, own, failed)

    def _run_frame(
        self, frame: str, requests: list[Request], failed: dict[str, VisaError]
    ) -> Iterator[tuple[Version, Result]]:
        versions = {version.digest: version for version, _ in requests}
        live = [version for version in versions.values() if version.digest not in failed]
        done: set[tuple[str, Order]] = set()
        asking: dict[tuple[str, Order], list[Version]] = defaultdict(list)
        for version, order in requests:
            asking[version.digest, order].append(version)
        for build, members in self._builds_for(frame, live, failed):
            own = [key for key in asking if key[0] in members]
            for key, result in self._run_build(build, own, failed):
                done.add(key)
                yield from ((version, result) for version in asking[key])
        for key in [key for key in asking if key not in done]:
            yield from ((one, Result(key[1], {}, failed[key[0]])) for one in asking[key])

    def _run_build(
        self, build: _Build, wanted: list[tuple[str, Order]], failed: dict[str, VisaError]
    ) -> Iterator[tuple[tuple[str, Order], Result]]:
        sent: dict[Order, tuple[str, Order]] = {}
        switches = {name: build.board.settings(self._parts[name]) or [] for name, _ in wanted}

        def orders() -> Iterator[Order]:
            for number, (name, order) in enumerate(wanted):
                if name not in failed:
                    options = (*order.options, *(f"--set={one}" for one in switches[name]))
                    switched = replace(order, options=options, point=number)
                    sent[switched] = name, order
                    yield switched

        build.runs += len(wanted)
        ahead = self.runs_ahead * build.versions // len(self._parts)
        work = max(build.promised, build.runs + ahead)
        results = self._standby.results(self._experiment(build), orders(), work, self._relay)
        with closing(results):
            for result in results:
                name, order = sent.pop(result.order)
                for parameter in [*result.record.get("parameters", ())]:
                    if parameter.startswith(PREFIX):
                        del result.record["parameters"][parameter]
                result = replace(result, order=order)
                if result.error:
                    failed.setdefault(name, result.error)
                self._remember(name, result)
                self.runs_made += 1
                self._relay.done += 1
                yield (name, order), result

    def _experiment(self, build: _Build) -> Experiment:
        return replace(
            self._template, folder=build.folder, fingerprint=build.fingerprint, limits=self.limits
        )

    def _builds_for(
        self, frame: str, versions: list[Version], failed: dict[str, VisaError]
    ) -> Iterator[tuple[_Build, set[str]]]:
        """The builds that are there already, and one more for the versions that none holds."""

        def is_held(version: Version, build: _Build) -> bool:
            return build.board.settings(self._parts[version.digest]) is not None

        # Runs gather in the widest build, so that fewer builds are worth compiling.
        builds = sorted(self._builds[frame], key=lambda one: -one.versions)
        lacking = [one for one in self._frames[frame] if not any(is_held(one, b) for b in builds)]
        promised = sum(self._promised.pop(one.digest, 0) for one in lacking)
        for build in [] if promised else builds:
            if held := {one.digest for one in versions if is_held(one, build)}:
                versions = [one for one in versions if one.digest not in held]
                yield build, held
        if not versions:
            return
        names = {version.digest for version in versions}
        try:
            build = self._build(frame, lacking + versions)
        except VisaError:
            # They are too many for one plan, or one of them does not compile.
            for version in versions:
                try:
                    yield self._build(frame, [version]), {version.digest}
                except VisaError as error:
                    failed[version.digest] = error
                    expected = self._frames[frame]
                    self._frames[frame] = [one for one in expected if one.digest != version.digest]
        else:
            build.promised = promised
            yield build, names

    def _build(self, frame: str, versions: list[Version]) -> _Build:
        board = Switchboard(versions[0], [self._parts[one.digest] for one in versions])
        model = board.model()
        folder = RunFolder(self._scratch / model.digest)
        write_project(model, self._template.folder, folder.project)
        write_json(folder.plan, model.plan.model_dump(mode="json"))
        folder.record(target=model.target.name)
        if isinstance(self._template.place, Sandbox):
            model.target.program(folder.project, self._template.place, self._relay)
        self._builds[frame].append(
            _Build(board, folder, fingerprint(folder.project), len(set(versions)))
        )
        return self._builds[frame][-1]

    def _filed(self, name: str, order: Order) -> Order:
        return replace(order, options=(*order.options, f"version {name}"))

    def _remember(self, name: str, result: Result) -> None:
        error = result.error
        if isinstance(error, Crashed):
            crash = {"limit": error.limit, "output": error.error_output[-3000:]}
            # A run that met a limit may get further under another.
            under = str(self.limits) if error.limit else ""
            self._journal.add(self._filed(f"{name}{under}", result.order), {"crash": crash})
        elif not error:
            self._journal.add(self._filed(name, result.order), result.record)

    def _recall(self, version: Version, order: Order) -> Result | None:
        for name in (version.digest, f"{version.digest}{self.limits}"):
            if record := self._journal.get(self._filed(name, order)):
                if crash := record.get("crash"):
                    run = f"scenario {order.scenario}, seed {order.seed}"
                    return Result(order, {}, Crashed(run, crash["limit"], crash["output"]))
                return Result(order, record)
        return None


@contextmanager
def running_variants(
    folder: RunFolder,
    base: Version,
    batch: Batch,
    place: Sandbox | Cluster,
    limits: Limits,
    progress: Progress,
) -> Iterator[VariantRunner]:
    """Builds lie in a scratch folder, so the project that the user owns stays free of them."""
    rendered = base.target.render(base.blueprint, base.bodies)
    # Runs outlive a change of the model, being filed by version, but not of its runtime or data.
    within = f"{base.target.source_folder}runtime/"
    runtime = {name: text for name, text in rendered.items() if name.startswith(within)}
    data = [digest(path.read_bytes()) for path in bound_data(folder)]
    conditions = digest_json([__version__, base.target.name, runtime, data])
    path = folder.root / "variants" / "runs.sqlite"
    with open_journal(path, conditions) as journal, scratch_folder() as scratch:
        runner = VariantRunner(
            Experiment(folder, "", batch, place, limits), journal, scratch, progress
        )
        runner.expect([base])
        with closing(runner):
            yield runner
