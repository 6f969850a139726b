"""An original that a command of the user's runs. Only the sandbox's shell ever reads it."""

import os
import shlex
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import counted, listed
from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment.options import Against, Launch
from visa_agent.comparison.references import read_reference
from visa_agent.comparison.references.reading import TABLE_SUFFIXES
from visa_agent.datafiles.opening import plain_name
from visa_agent.originals.batches import (
    MAX_TABLE_BYTES,
    Batch,
    Made,
    Original,
    Shelf,
    last_words,
    one_by_one,
)
from visa_agent.originals.files import Files, files_at
from visa_agent.sandbox import Job, Sandbox, read_output, scratch_folder

SEED, OUTPUT = "{seed}", "{output}"
_TABLE = "table.csv"
_SAY_WHERE = f"Have it write its table to {OUTPUT}, or end the command with `&& cp FILE {OUTPUT}`."
_REACH = (
    "It ran in the sandbox, in a copy of what --against names, with no network. Give "
    "--readable FOLDER for an interpreter or libraries that are installed elsewhere."
)


def files_of(against: Against) -> Files:
    """One folder is the working folder itself. Several paths are put into it side by side."""
    paths = [Path(os.path.abspath(path)) for path in against.paths]  # noqa: PTH100
    is_whole = len(paths) == 1 and paths[0].is_dir()
    return Files.of(one for p in paths for one in files_at(p, p if is_whole else p.parent))


def open_command(
    folder: RunFolder, against: Against, launch: Launch, progress: Progress
) -> Original:
    files = files_of(against)
    key = digest_json([launch.command, files.digest(), [*map(str, launch.readable)]])
    shelf = Shelf(folder.original_runs / key[:12])
    progress.stage("Trying the original")
    make = _Command(launch, files, launch.sandbox()).table
    (first,) = one_by_one(1)
    # An unusable table is refused after one run, not after all.
    shelf.fill([first], make, against.allowance, 1, progress)
    try:
        read_reference(shelf.path(first), against.renames)
    except VisaError as error:
        shelf.path(first).replace(kept := folder.original_runs / "unread.txt")
        cause = str(error).replace(str(shelf.path(first)), str(kept))
        raise VisaError(f"The original's output is unusable: {cause} {_SAY_WHERE}") from None

    def run(count: int) -> Made:
        progress.stage("Running the original")
        done = shelf.fill(one_by_one(count), make, against.allowance, launch.jobs, progress)
        notes = [f"The original's command was run {counted(len(done), 'time')}."]
        if SEED not in launch.command:
            notes.append(f"It has no {SEED}, so these runs cannot be made again.")
        return Made([shelf.path(one) for one in done], notes, key, len(done) < count)

    return run


@dataclass(frozen=True)
class _Command:
    launch: Launch
    files: Files
    sandbox: Sandbox

    def table(self, batch: Batch, cancel: threading.Event) -> bytes:
        launch, seed = self.launch, batch.seeds[0]
        with scratch_folder() as scratch:
            work = scratch / "work"
            self.files.copy_to(work)
            before = _tables_in(work)
            line = launch.command.replace(SEED, str(seed))
            line = line.replace(OUTPUT, shlex.quote(str(scratch / _TABLE)))
            argv = ["/bin/sh", "-c", f"cd work || exit\n{line}"]
            job = Job(argv, scratch, launch.readable, launch.limits, self._environment())
            outcome = self.sandbox.run(job, cancel=cancel)
            if not outcome.ok:
                cause = outcome.problem or f"It ended with exit code {outcome.exit_code}."
                said = last_words(outcome.stderr or outcome.stdout)
                raise VisaError(f"The original failed with seed {seed}. {cause}{said}\n{_REACH}")
            written = [name for name, at in _tables_in(work).items() if before.get(name) != at]
            if OUTPUT in launch.command:
                if not os.path.lexists(scratch / _TABLE):
                    raise VisaError(f"With seed {seed}, the original wrote nothing to {OUTPUT}.")
                return read_output(scratch, _TABLE, MAX_TABLE_BYTES)
            if len(written) == 1:
                return read_output(scratch, f"work/{written[0]}", MAX_TABLE_BYTES)
        if written or not outcome.stdout.strip():
            did = f"wrote {listed(sorted(written), 5)}" if written else "printed and wrote no table"
            raise VisaError(f"With seed {seed}, the original {did}. {_SAY_WHERE}")
        return outcome.stdout.encode()

    def _environment(self) -> dict[str, str]:
        own = [folder / "bin" for folder in self.launch.readable]
        programs = [*own, Path(sys.executable).parent, "/usr/local/bin", "/usr/bin", "/bin"]
        # There is no screen for a plot to open on.
        return {"PATH": ":".join(map(str, programs)), "MPLBACKEND": "Agg"}


def _tables_in(work: Path) -> dict[str, tuple[int, int]]:
    """With the time and the size by which a change is seen."""
    if work.is_symlink():
        return {}
    files = (Path(folder, name) for folder, _, names in os.walk(work) for name in names)
    return {
        file.relative_to(work).as_posix(): (file.lstat().st_mtime_ns, file.lstat().st_size)
        for file in files
        if plain_name(file).suffix.lower() in TABLE_SUFFIXES
    }
