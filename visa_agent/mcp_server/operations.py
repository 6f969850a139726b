"""The work behind the tools that are commands. It runs in a worker.

All state is in the run folder, so any later server, or the command line, can carry on.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.base.files import write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands import request_type
from visa_agent.commands.request import Account
from visa_agent.mcp_server import requests
from visa_agent.mcp_server.arguments import asks, confined
from visa_agent.mcp_server.tool_results import Result, first
from visa_agent.mcp_server.workspace import check_remembered_reference, new_file, with_contents


def perform(progress: Progress, command: str, arguments: Mapping[str, Any]) -> Result:
    """Go on until a reply is needed or the result is in."""
    fields = confined(command, arguments)
    _confine_defaults(command, fields)
    if not asks(command):
        return _done(command, fields, progress)
    from visa_agent.llm import NoUsableReply

    try:
        provider = "replay" if "example" in fields else "exchange"
        return _done(command, fields | {"provider": provider}, progress)
    except WaitingForReply as waiting:
        call = {"format_version": FORMAT_VERSION, "tool": command, "arguments": arguments}
        write_json(requests.call_path(waiting.request_path), call)
        return _needs_reply(waiting)
    except NoUsableReply as failure:
        problems = "".join(f"\n- {problem}" for problem in first(failure.problems))
        raise VisaError(
            f"No reply to {failure.step} was accepted. The last one's problems:{problems}\n"
            f"For fresh attempts, repeat your call of visa_{command}."
        ) from None


def default_folder(fields: Mapping[str, Any]) -> Path:
    """Where a command that makes a run folder puts it."""
    from visa_agent import authoring
    from visa_agent.codegen.existing_spec import folder_for

    if "spec" in fields:
        return folder_for(fields["spec"], None).root
    return authoring.default_folder(fields.get("sources") or [Path(fields.get("example", ""))])


def _confine_defaults(command: str, fields: dict[str, Any]) -> None:
    """The places that a command uses without being told must be in the workspace too."""
    if asks(command) and "folder" not in fields:
        fields["folder"] = with_contents(default_folder(fields))
    root = fields.get("folder") or fields.get("subject")
    unnamed = "against" not in fields and command in ("report", "reproduce")
    if root and (unnamed or command == "explain"):
        check_remembered_reference(RunFolder(root))
    if root and command == "report":
        usual = root / "report.html" if root.is_dir() else root.with_suffix(".html")
        # The stage itself replaces nothing but an earlier report.
        fields["output"] = new_file(str(fields.get("output", usual)), ".html", overwrite=True)


def _done(command: str, fields: Mapping[str, Any], progress: Progress) -> Result:
    request = request_type(command)(**fields, progress=progress)
    with request.performed() as result:
        return _told(request.account(result))


def _told(account: Account) -> Result:
    files = {name: str(path) for name, path in account.files.items() if path and path.exists()}
    known = {name: one for name, one in account.brief.items() if name in Result.model_fields}
    return Result(
        ok=account.ok,
        summary=account.text or f"See {', '.join(files.values())}.",
        folder=str(account.folder) if account.folder else None,
        files=files or None,
        details={name: one for name, one in account.brief.items() if name not in known} or None,
        **known,
    )


def _needs_reply(waiting: WaitingForReply) -> Result:
    request = requests.pending(waiting.request_path)
    rejected = request.rejected
    return Result(
        status="needs_reply",
        summary="Your reply was rejected." if rejected else "A request is waiting for your reply.",
        next=(
            "Mend every problem in request.rejected, and send the whole reply again"
            if rejected
            else "Read all of the request, from its file or with visa_read_request, and answer it"
        )
        + f": visa_submit with request={request.path!r}.",
        folder=str(waiting.request_path.parent.parent),
        request=request,
    )
