"""Runs a NetLogo model's experiment, and joins the tables into one reference."""

import csv
import io
import re
import shlex
import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import atomic_text_file, digest_json, read_bytes, write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import counted
from visa_agent.base.progress import Progress
from visa_agent.comparison.agreement.spreading import spanning_order
from visa_agent.comparison.alignment.options import Against, Launch
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.references.netlogo import RUN, STEP, is_failure, is_model_file
from visa_agent.originals.batches import (
    MAX_TABLE_BYTES,
    Batch,
    Made,
    Original,
    Shelf,
    last_words,
    planned,
    seeds_of,
)
from visa_agent.originals.files import Files
from visa_agent.originals.netlogo.design import Design, Protocol, design_of
from visa_agent.originals.netlogo.engine import (
    ADVICE,
    SCRIPT,
    Engine,
    engine_for,
    installed_engines,
)
from visa_agent.originals.netlogo.experiment_file import experiment_file, experiment_name
from visa_agent.originals.netlogo.model_file import ModelFile, mentions, one_line
from visa_agent.originals.netlogo.reporters import headings, proposed_reporters
from visa_agent.sandbox import Sandbox, read_output, scratch_folder

STEPS_WITHOUT_HORIZON = 10_000
_SEEDS_BY_HAND = seeds_of(0, range(50))
_FATAL = 'Exception in thread "main"'
_ERROR = re.compile(rf"^(RUNTIME ERROR|JAVA EXCEPTION|Run #(\d+), |{_FATAL}).*(\n.*){{0,2}}", re.M)
_FINISHED = "visa-agent: the run is finished"


def check_netlogo(against: Against, launch: Launch) -> None:
    model = _model(against)
    design_of(model, launch.experiments).settings()
    if (engines := installed_engines()) and not engine_for(model.version, engines):
        raise VisaError(f"{_lack(model, engines)} {ADVICE}")


def open_netlogo(
    folder: RunFolder, against: Against, launch: Launch, progress: Progress
) -> Original:
    model, ours = _model(against), OurModel.of(folder)
    design = _completed(design_of(model, launch.experiments), model, ours, launch)
    protocol, every = design.protocol, design.settings()
    engines = installed_engines()
    if not (engine := engine_for(model.version, engines)):
        raise VisaError(f"{_lack(model, engines)} {ADVICE}\n{_by_hand(folder, model, design)}")
    levels = [[float(v) if _is_numeral(v) else v for v in one.values()] for one in every]
    settings = [every[at] for at in spanning_order([[*row, None] for row in levels])]
    files = model.files([path for path in against.paths if path != model.path])
    key = digest_json([engine.name, files.digest(), asdict(protocol), settings])
    shelf = Shelf(folder.original_runs / key[:12])
    running = _Running(engine, model, files, protocol, settings, launch, launch.sandbox())
    table = folder.original_runs / "table.csv"
    names = headings([*protocol.reporters], model, ours)

    def run(count: int) -> Made:
        progress.stage(f"Running the original on {engine.name}")
        wanted = [*planned(len(settings), count)]
        done = shelf.fill(wanted, running.table, against.allowance, launch.jobs, progress)
        _join([shelf.path(batch) for batch in done], table, protocol.seed, [*names.values()])
        sizes = Counter(batch.setting for batch in done for _ in batch.seeds)
        is_cut_short = len(done) < len(wanted)
        notes = [
            f"{engine.name} made {counted(sizes.total(), 'run')} of the original"
            + f", at {len(sizes)} of its {len(every):,} settings" * (len(every) > 1)
            + ". They are in original-runs/table.csv."
            + " For more, raise --budget." * is_cut_short,
            *design.notes,
            *(f"{label} is `{code}`." for code, label in names.items() if label != code),
        ]
        return Made([table], notes, key, is_cut_short)

    return run


def _is_numeral(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d+(\.\d*)?([eE][-+]?\d+)?", text))


def _model(against: Against) -> ModelFile:
    path, *others = filter(is_model_file, against.paths)
    if others:
        raise VisaError(f"Give one NetLogo model at a time, not {path} and {others[0]}.")
    return ModelFile.read(path)


def _completed(design: Design, model: ModelFile, ours: OurModel, launch: Launch) -> Design:
    """With reporters and a time limit, where the model gives none."""
    protocol, notes = design.protocol, [*design.notes]
    reporters = [*map(one_line, launch.reporters)] or protocol.reporters
    if not reporters:
        reporters = proposed_reporters(model, ours)
        notes.append("Recorded: its monitors, its plots, and variables named as our outputs are.")
    if not reporters:
        raise VisaError(
            f"Nothing to record was found in {model.path}. Give --reporter for each output, "
            'such as --reporter "count sheep".'
        )
    is_saved = model.root.find(".//experiment") is not None
    may_end = protocol.exit_condition or mentions(f"{model.code} {protocol.go}", "stop")
    steps = protocol.steps
    if not steps and not (is_saved and may_end):
        steps = ours.horizon or STEPS_WITHOUT_HORIZON
        notes.append(f"It gives no time limit, so its runs were ended at step {steps:,} at most.")
    protocol = replace(protocol, reporters=tuple(dict.fromkeys(reporters)), steps=steps)
    return Design(protocol, design.blocks, notes)


def _lack(model: ModelFile, engines: Sequence[Engine]) -> str:
    saved = f"{model.path} was saved by {model.root.get('version')}"
    if engines:
        return f"{saved}, and is too new for {engines[-1].name}, in {engines[-1].home}."
    return f"{saved}, and no NetLogo was found."


def _by_hand(folder: RunFolder, model: ModelFile, design: Design) -> str:
    path = folder.original_runs / "experiment.xml"
    write_atomic(
        path, experiment_file(design.protocol, design.blocks, _SEEDS_BY_HAND, model.version)
    )
    tables = [f"{experiment_name(at)}.csv" for at in range(len(design.blocks))]
    commands = [
        [SCRIPT, *_arguments(model.path.absolute(), path.absolute(), at, Path(name).absolute())]
        for at, name in enumerate(tables)
    ]
    return "\n".join(
        [
            f"Or run the experiment in {path} with that version (.bat on Windows):",
            *(f"  {shlex.join(command)}" for command in commands),
            f"Then give --against {' '.join(tables)}",
        ]
    )


def _arguments(model: Path, experiments: Path, number: int, table: Path) -> list[str]:
    files = ["--model", str(model), "--setup-file", str(experiments)]
    return [*files, "--experiment", experiment_name(number), "--table", str(table)]


@dataclass(frozen=True)
class _Running:
    engine: Engine
    model: ModelFile
    files: Files
    protocol: Protocol
    settings: Sequence[Mapping[str, str]]
    launch: Launch
    sandbox: Sandbox

    def table(self, batch: Batch, cancel: threading.Event) -> bytes:
        engine, launch = self.engine, self.launch
        protocol = replace(self.protocol, after=f'print "{_FINISHED}"')
        values = {name: [value] for name, value in self.settings[batch.setting].items()}
        with scratch_folder() as scratch:
            self.files.copy_to(scratch / "model")
            model = scratch / "model" / self.model.path.resolve().name
            # NetLogo reads only plain UTF-8, however the file was saved since.
            model.write_text(self.model.text, encoding="utf-8")
            experiments, table = scratch / "experiment.xml", scratch / "table.csv"
            experiments.write_text(experiment_file(protocol, [values], batch.seeds, engine.version))
            arguments = [*_arguments(model, experiments, 0, table), "--threads", "1"]
            job = engine.job(arguments, scratch, launch.limits, self.model.is_3d)
            job = replace(job, readable=[*job.readable, *launch.readable])
            stop = _Stop(cancel)
            outcome = self.sandbox.run(job, on_line=stop.watch, cancel=stop)
            content = read_output(scratch, table.name, MAX_TABLE_BYTES) if table.exists() else b""
        # NetLogo exits 0 after a run has crashed, and the runs that survive are no fair sample.
        rows = _rows(content)[1:]
        runs = {row[0] for row in rows}
        # A reporter with no value, such as a mean over nobody, is announced as a crash is.
        excused = {row[0] for row in rows if any(map(is_failure, row))}
        error = next((e for e in _ERROR.finditer(outcome.stdout) if e[2] not in excused), None)
        is_whole = len(runs) == outcome.stdout.count(_FINISHED) == len(batch.seeds)
        if outcome.ok and is_whole and not error:
            return content
        cause = (not error and outcome.problem) or "Not every run finished."
        said = last_words(error[0] if error else outcome.stdout.replace(_FINISHED, ""))
        raise VisaError(
            f"{engine.name} failed to run {self.model.path}. "
            f"{cause}{said}\nIf a reporter is at fault, choose them with "
            "--reporter. If a file is missing, name it after the model."
        )


class _Stop(threading.Event):
    """Set too when NetLogo's main thread has died, after which its others would wait for ever."""

    def __init__(self, cancel: threading.Event) -> None:
        super().__init__()
        self._cancel = cancel

    def watch(self, line: str) -> None:
        if line.startswith(_FATAL):
            self.set()

    def is_set(self) -> bool:
        return super().is_set() or self._cancel.is_set()


def _rows(content: bytes) -> list[list[str]]:
    """From the headings on."""
    text = content.decode(errors="replace")
    start = text.find(f'"{RUN}"')
    try:
        return [] if start < 0 else [row for row in csv.reader(io.StringIO(text[start:])) if row]
    except csv.Error as error:
        raise VisaError(f"NetLogo's table cannot be read: {error}.") from None


def _join(parts: Sequence[Path], table: Path, seed: str, reporters: list[str]) -> None:
    """The runs are numbered through, and the seed's column goes, lest it be taken for a setting."""
    count = 0
    with atomic_text_file(table) as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n")
        for part in parts:
            header, *rows = _rows(read_bytes(part, MAX_TABLE_BYTES)) or [[]]
            if STEP not in header or any(len(row) != len(header) for row in rows):
                raise VisaError(f"{part} is damaged. Delete it, and it will be made again.")
            step = header.index(STEP)
            inputs = [at for at in range(1, step) if header[at].lower() != seed.lower()]
            inputs.sort(key=header.__getitem__)
            if not count:
                writer.writerow([RUN, *(header[at] for at in inputs), STEP, *reporters])
            runs = {run: count + at for at, run in enumerate(dict.fromkeys(r[0] for r in rows), 1)}
            writer.writerows(
                [runs[row[0]], *(row[at] for at in inputs), *row[step:]] for row in rows
            )
            count += len(runs)
