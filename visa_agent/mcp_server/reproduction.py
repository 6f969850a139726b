"""The tools that take up earlier work: a reproduction from its folder, and a reply's command."""

import json
from pathlib import Path
from typing import Any

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, write_atomic, write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder, read_stored_json
from visa_agent.base.locking import locked
from visa_agent.base.progress import Progress
from visa_agent.commands import NAMES
from visa_agent.llm.provider import MAX_REPLY_BYTES
from visa_agent.llm.transcript import Transcript
from visa_agent.mcp_server import requests
from visa_agent.mcp_server.arguments import confined
from visa_agent.mcp_server.operations import default_folder, perform
from visa_agent.mcp_server.tool_results import Result
from visa_agent.mcp_server.workspace import with_contents


def reproduce(progress: Progress, folder: str | None = None, **given: Any) -> Result:
    given = {name: value for name, value in given.items() if value not in (None, [])}
    starts = given.keys() & {"sources", "spec", "example"}
    if len(starts) > 1 or not (starts or folder):
        raise VisaError("Give one of sources, spec and example, or only a folder to resume.")
    root = with_contents(folder or default_folder(confined("reproduce", given)))
    with locked(root, create=bool(starts)):
        return _advance(root, given if starts else _stored_order(root) | given, progress)


def submit(
    progress: Progress, request: str, reply: dict[str, Any] | str | None, reply_file: str | None
) -> Result:
    path = requests.find(request)
    if reply is not None and reply_file is not None:
        raise VisaError("Give reply or reply_file, not both.")
    root = with_contents(path.parent.parent)
    with locked(root):
        command, arguments = _waiting_call(path, root)
        if reply is None:
            text = read_text(requests.saved_reply(path, reply_file), MAX_REPLY_BYTES)
        else:
            text = reply if isinstance(reply, str) else json.dumps(reply, ensure_ascii=False)
        _save_reply(RunFolder(root), path, text)
        if command == "reproduce":
            return _advance(root, arguments, progress)
        return perform(progress, command, arguments | {"folder": str(root)})


def _waiting_call(request: Path, root: Path) -> tuple[str, dict[str, Any]]:
    path = requests.call_path(request)
    call: dict[str, Any] = read_stored_json(path) if path.exists() else {"tool": "reproduce"}
    if call.get("tool") == "reproduce":
        return "reproduce", _stored_order(root)
    if call.get("tool") not in NAMES or not isinstance(call.get("arguments"), dict):
        raise VisaError(f"{path} is damaged. Repeat the call that started the work.")
    return call["tool"], call["arguments"]


def _order_path(root: Path) -> Path:
    return root / "reproduction.json"


def _stored_order(root: Path) -> dict[str, Any]:
    if not _order_path(root).exists():
        raise VisaError(
            f"No reproduction was started in {root} by these tools. "
            f"Call visa_reproduce with its sources or spec and folder={str(root)!r}."
        )
    return read_stored_json(_order_path(root))


def _advance(root: Path, order: dict[str, Any], progress: Progress) -> Result:
    result = perform(progress, "reproduce", order | {"folder": str(root)})
    # Not sooner: a refused order must not replace that of the run which the folder holds.
    write_json(_order_path(root), {"format_version": FORMAT_VERSION, **order})
    if result.status == "done":
        result.next = (
            f"Show the user what remains. After mending {RunFolder(root).spec}, call "
            f"visa_reproduce with only folder={str(root)!r}."
            if result.criteria is None
            else "Tell the user the verdicts, assumptions and anything blocked, as they are."
        )
    return result


def _save_reply(folder: RunFolder, request: Path, text: str) -> None:
    """Sending the same reply twice is harmless, as when a client repeats a call that it lost."""
    content = text.encode(errors="replace")
    if not text.strip() or len(content) > MAX_REPLY_BYTES:
        limit = MAX_REPLY_BYTES // MEGABYTE
        raise VisaError(f"The reply must be one JSON object of at most {limit} MB. Send it again.")
    answered = Transcript(folder.transcript).entries.get(requests.key_of(request))
    if answered is None:
        write_atomic(requests.reply_path(request), content)
    elif answered.reply.split() != text.split():
        raise VisaError(
            f"{request} already has its reply, so this one was not used. For the request that is "
            "waiting now, repeat the call that started the work."
        )
