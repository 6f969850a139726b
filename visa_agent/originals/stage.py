"""Aligns with a reference, having first made it if it is a program."""

from dataclasses import replace
from functools import lru_cache

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment import Against, Aligned, Program, align, check_early, realign
from visa_agent.comparison.alignment.options import Launch
from visa_agent.llm import Conversation
from visa_agent.originals.batches import FIRST_RUNS, Made
from visa_agent.originals.command import files_of, open_command
from visa_agent.originals.netlogo.running import check_netlogo, open_netlogo

_FEW_SETTINGS = 5


def check_original(against: Against) -> None:
    """Refuses all that can be refused before there is a model of ours."""
    if not (launch := _launch(against)):
        check_early(against)
    elif launch.command:
        files_of(against)
    else:
        check_netlogo(against, launch)


def align_with_original(
    folder: RunFolder, against: Against, conversation: Conversation, progress: Progress
) -> Aligned:
    if not (launch := _launch(against)):
        return align(folder, against, conversation, progress)
    run = (open_command if launch.command else open_netlogo)(folder, against, launch, progress)
    begun = run(FIRST_RUNS)
    first = align(folder, replace(against, paths=begun.tables), conversation, progress)

    @lru_cache(maxsize=1)
    def aligned_with(count: int) -> Aligned:
        if count <= FIRST_RUNS:
            return told(first, begun)
        made = run(count)
        return told(realign(folder, first, made.tables), made)

    def told(aligned: Aligned, made: Made) -> Aligned:
        program = Program(made.digest, made.is_cut_short, aligned_with)
        notes = [*made.notes, *aligned.notes]
        return replace(aligned, against=against, notes=notes, program=program)

    return aligned_with(FIRST_RUNS)


def to_be_searched(aligned: Aligned, at_least: int) -> Aligned:
    """Large enough to keep half of it back, and of one size for the whole search."""
    runs = 100 if len(aligned.points) <= _FEW_SETTINGS else 50
    aligned = aligned.with_runs(max(runs, at_least))
    return replace(aligned, program=aligned.program and replace(aligned.program, is_spent=True))


def _launch(against: Against) -> Launch | None:
    launch = against.launch
    if launch is None:
        return None
    _ = against.margins, against.allowance
    if (launch.experiments or launch.reporters) and (launch.command or not against.is_program):
        raise VisaError("--experiment and --reporter are for --against a NetLogo model.")
    return launch if against.is_program else None
