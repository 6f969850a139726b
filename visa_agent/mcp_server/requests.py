"""The exchange provider's request files, as the tools name and show them."""

import re
from base64 import b64encode
from itertools import count, takewhile
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, read_bytes
from visa_agent.base.plurals import counted
from visa_agent.base.progress import Progress
from visa_agent.llm.exchange import picture_file
from visa_agent.mcp_server.tool_results import Page, PendingRequest, Picture, first
from visa_agent.mcp_server.workspace import inside

PAGE_CHARACTERS = 16_000
_REQUEST = ".request.md"
_KEY = re.compile(r"<!-- request key (\w+) -->\s*\Z")
# The end of llm/prompts/correction.md.
_FOUND = "The program that checks replies found:\n\n"
_PROBLEMS = re.compile(r"(`{3,})\n- (.*)\n\1\n+[^\n]*\n+" + _KEY.pattern, re.DOTALL)


def read_request(_: Progress, request: str, page: int) -> Page:
    pages = _pages(_read(find(request)))
    if page > len(pages):
        raise VisaError(f"The request has {len(pages)} pages. Ask for one from 1 to {len(pages)}.")
    return Page(page=page, pages=len(pages), text=pages[page - 1])


def read_picture(_: Progress, request: str, number: int) -> Picture:
    pictures = _pictures(find(request))
    if number > len(pictures):
        raise VisaError(f"The request has {counted(len(pictures), 'picture')}.")
    png = read_bytes(inside(pictures[number - 1]), 5 * MEGABYTE)
    return Picture(base64=b64encode(png).decode())


def _pictures(request: Path) -> list[Path]:
    stem = request.name.removesuffix(_REQUEST)
    paths = (request.with_name(picture_file(stem, number)) for number in count(1))
    return list(takewhile(Path.exists, paths))


def pending(request: Path) -> PendingRequest:
    text = _read(request)
    found = _PROBLEMS.match(text.rpartition(_FOUND)[2])
    return PendingRequest(
        path=str(request),
        reply_path=str(reply_path(request)),
        pages=len(_pages(text)),
        pictures=list(map(str, _pictures(request))) or None,
        rejected=first(found[2].split("\n- ")) if found else None,
    )


def key_of(request: Path) -> str:
    found = _KEY.search(_read(request))
    return found[1] if found else ""


def find(name: str) -> Path:
    path = inside(name)
    if not (path.name.endswith(_REQUEST) and path.parent.name == "exchange" and path.is_file()):
        raise VisaError(
            f"{name} is not a request. Give request.path from the last result; visa_reproduce "
            "with only the run's folder gives it again."
        )
    return path


def reply_path(request: Path) -> Path:
    return request.with_name(request.name.removesuffix(_REQUEST) + ".reply.json")


def call_path(request: Path) -> Path:
    """Says which call goes on when the request has its reply."""
    return request.with_name(f".{request.name.removesuffix(_REQUEST)}.call.json")


def saved_reply(request: Path, name: str | None) -> Path:
    if name is None and not reply_path(request).exists():
        raise VisaError(f"Give reply or reply_file, or save the reply as {reply_path(request)}.")
    return inside(reply_path(request) if name is None else name)


def _read(request: Path) -> str:
    return read_text(request, 50 * MEGABYTE)


def _pages(text: str) -> list[str]:
    """Pieces that join to the whole, and end at a line's end where there is one."""
    pages, start = [], 0
    while start < len(text):
        end = start + PAGE_CHARACTERS
        if end < len(text):
            end = text.rfind("\n", start, end) + 1 or end
        pages.append(text[start:end])
        start = end
    return pages
