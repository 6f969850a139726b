"""The exchange provider's loop as tools: start, read a request, submit its reply.

All state is in the run folder, so any later server, or the command line, can carry on.
"""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from visa_agent import api, authoring
from visa_agent.base.decoding import read_text
from visa_agent.base.defaults import MOST_SEEDS
from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.base.files import MEGABYTE, write_atomic, write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder, read_stored_json
from visa_agent.base.progress import Progress
from visa_agent.codegen.existing_spec import folder_for
from visa_agent.llm import NoUsableReply
from visa_agent.llm.provider import MAX_REPLY_BYTES
from visa_agent.llm.transcript import Transcript
from visa_agent.mcp_server import requests
from visa_agent.mcp_server.operations import brief_check, criteria
from visa_agent.mcp_server.tool_results import Result, first
from visa_agent.mcp_server.workspace import data_inside, holding, inside, reference
from visa_agent.pipeline import Reproduction


class Order(BaseModel):
    """What was asked for. It is stored in the folder, so its paths are checked at every use."""

    format_version: int = FORMAT_VERSION
    sources: list[str] = []
    spec: str | None = None
    example: str | None = None
    target: str = "python"
    seeds: int = Field(10, ge=1, le=MOST_SEEDS)
    against: str | None = None
    data: dict[str, str] = {}
    partial: bool = False
    model: str | None = None


def reproduce(progress: Progress, folder: str | None, **given: Any) -> Result:
    given = {name: value for name, value in given.items() if value not in (None, [])}
    starts = given.keys() & {"sources", "spec", "example"}
    if len(starts) > 1 or not (starts or folder):
        raise VisaError("Give one of sources, spec and example, or only a folder to resume.")
    with holding(folder or _default_folder(Order(**given)), create=bool(starts)) as root:
        place = RunFolder(root)
        order = Order(**given) if starts else _stored_order(place).model_copy(update=given)
        return _advance(place, order, progress)


def submit(
    progress: Progress, request: str, reply: dict[str, Any] | str | None, reply_file: str | None
) -> Result:
    path = requests.find(request)
    if reply is not None and reply_file is not None:
        raise VisaError("Give reply or reply_file, not both.")
    with holding(path.parent.parent) as root:
        folder = RunFolder(root)
        order = _stored_order(folder)
        if reply is None:
            text = read_text(requests.saved_reply(path, reply_file), MAX_REPLY_BYTES)
        else:
            text = reply if isinstance(reply, str) else json.dumps(reply, ensure_ascii=False)
        _save_reply(folder, path, text)
        return _advance(folder, order, progress)


def _default_folder(order: Order) -> Path:
    if order.spec is not None:
        return folder_for(inside(order.spec), None).root
    return authoring.default_folder([*map(inside, order.sources)] or [Path(order.example or "")])


def _order_path(folder: RunFolder) -> Path:
    return folder.root / "reproduction.json"


def _stored_order(folder: RunFolder) -> Order:
    path = _order_path(folder)
    advice = f"Call visa_reproduce with its sources or spec and folder={str(folder.root)!r}."
    if not path.exists():
        raise VisaError(f"No reproduction was started in {folder.root} by these tools. {advice}")
    try:
        return Order.model_validate(read_stored_json(path))
    except ValidationError:
        raise VisaError(f"{path} is damaged. {advice}") from None


def _advance(folder: RunFolder, order: Order, progress: Progress) -> Result:
    """Go on until a reply is needed or the verdicts are in."""
    try:
        done = api.reproduce(
            [inside(source) for source in order.sources],
            spec=None if order.spec is None else inside(order.spec),
            example=order.example,
            folder=folder.root,
            target=order.target,
            seeds=order.seeds,
            against=reference(folder, order.against),
            data=data_inside(order.data),
            partial=order.partial,
            provider="exchange" if order.example is None else "replay",
            model=order.model,
            progress=progress,
        )
    except WaitingForReply as waiting:
        result = _needs_reply(folder, waiting)
    except NoUsableReply as failure:
        problems = "".join(f"\n- {problem}" for problem in first(failure.problems))
        raise VisaError(
            f"No reply to {failure.step} was accepted. The last one's problems:{problems}\n"
            f"For fresh attempts, call visa_reproduce with only folder={str(folder.root)!r}."
        ) from None
    else:
        result = _finished(done)
    # Not sooner: a refused order must not replace that of the run which the folder holds.
    write_json(_order_path(folder), order.model_dump())
    return result


def _needs_reply(folder: RunFolder, waiting: WaitingForReply) -> Result:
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
        folder=str(folder.root),
        request=request,
    )


def _finished(done: Reproduction) -> Result:
    folder, checked = done.folder, done.code or done.authored
    paths = [folder.spec, folder.check, folder.transcript]
    paths += [folder.plan, folder.project] if done.code else []
    paths += [folder.validation] if done.validation else []
    paths += [folder.comparison] if done.comparison else []
    paths += [done.report] if done.report else []
    return Result(
        ok=done.succeeded,
        summary=done.summary(),
        next=(
            "Tell the user the verdicts, assumptions and anything blocked, as they are."
            if done.validation
            else f"Show the user what remains. After mending {folder.spec}, call visa_reproduce "
            f"with only folder={str(folder.root)!r}."
        ),
        folder=str(folder.root),
        check=brief_check(checked.report) if checked else None,
        criteria=criteria(done.validation) if done.validation else None,
        comparison=done.comparison.status if done.comparison else None,
        files={path.stem: str(path) for path in paths if path.exists()},
    )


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
            f"waiting now, call visa_reproduce with only folder={str(folder.root)!r}."
        )
