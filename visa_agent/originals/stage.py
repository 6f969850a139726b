"""Aligns with a reference, having first made it if it is a program."""

from dataclasses import replace

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment import Against, Aligned, align, check_early
from visa_agent.comparison.alignment.options import Launch
from visa_agent.llm import Conversation
from visa_agent.originals.command import files_of, run_command
from visa_agent.originals.netlogo.running import check_netlogo, run_netlogo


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
    made = (run_command if launch.command else run_netlogo)(folder, against, launch, progress)
    aligned = align(folder, replace(against, paths=made.tables), conversation, progress)
    return replace(aligned, against=against, notes=[*made.notes, *aligned.notes])


def _launch(against: Against) -> Launch | None:
    launch = against.launch
    if launch is None:
        return None
    _ = against.margins, against.allowance
    if (launch.experiments or launch.reporters) and (launch.command or not against.is_program):
        raise VisaError("--experiment and --reporter are for --against a NetLogo model.")
    return launch if against.is_program else None
