"""The provider that needs no key: requests and replies are files in the run folder."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from contextlib import suppress
from pathlib import Path

from visa_agent.base.decoding import decode_text, read_text
from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.base.files import MEGABYTE, read_bytes, write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.llm.folding import folded, has_long_lines, unfolded
from visa_agent.llm.keys import hide_keys
from visa_agent.llm.provider import MAX_REPLY_BYTES, Reply, Request
from visa_agent.llm.templates import render_shared
from visa_agent.llm.transcript import Transcript

_MAX_REQUEST_BYTES = 50 * MEGABYTE
_REQUEST_SUFFIX = ".request.md"
_REPLY_SUFFIX = ".reply.json"


class ExchangeProvider:
    """A reply counts only beside the request file that ends in the request's key.

    No number is used twice, so the answer to an earlier version of a request is never taken
    for the answer to the present one.
    """

    def __init__(self, directory: Path, model: str | None = None) -> None:
        self._directory = directory
        self._model = model

    def complete(self, request: Request, progress: Progress) -> Reply:
        step = request.step.removeprefix("visa-").replace("/", "-")
        stem, shown = self._find(step, request.key) or (f"{self._next_number():02d}-{step}", None)
        request_path = self._directory / f"{stem}{_REQUEST_SUFFIX}"
        reply_path = self._directory / f"{stem}{_REPLY_SUFFIX}"
        if shown and reply_path.exists() and reply_path.stat().st_size:
            return Reply(_read_reply(reply_path, progress), "exchange", self._model, shown=shown)
        names = [picture_file(stem, number) for number in range(1, len(request.pictures) + 1)]
        for name, picture in zip(names, request.pictures, strict=True):
            write_atomic(self._directory / name, picture)
        text = render_shared(
            "exchange",
            request=request,
            number=stem.partition("-")[0],
            reply_name=reply_path.name,
            pictures=names,
            is_folded=has_long_lines(request.text),
        )
        write_atomic(request_path, folded(text) + "\n")
        for misnamed in sorted(set(self._directory.glob(f"{stem}.*")) - {request_path, reply_path}):
            progress.warn(f"{misnamed.name} is not read. If it is the reply, rename it.")
        raise WaitingForReply(request_path, reply_path)

    def _find(self, step: str, key: str) -> tuple[str, str] | None:
        """The stem and text of the file that already asks this request."""
        for path in sorted(self._directory.glob(f"[0-9]*-{step}{_REQUEST_SUFFIX}"), reverse=True):
            try:
                text = read_text(path, _MAX_REQUEST_BYTES)
            except VisaError:
                continue  # A damaged request is asked again under a new number.
            if _key_in(text) == key:
                return path.name.removesuffix(_REQUEST_SUFFIX), unfolded(text)
        return None

    def _next_number(self) -> int:
        numbered = (re.match(r"([0-9]+)-", path.name) for path in self._directory.glob("*"))
        return max((int(match[1]) for match in numbered if match), default=0) + 1


def warn_of_edits(folder: RunFolder, progress: Progress) -> None:
    """Point out each reply file that no longer says what the transcript took from it."""
    entries = None
    for path in sorted(folder.exchange.glob(f"[0-9]*{_REPLY_SUFFIX}")):
        request = path.with_name(path.name.removesuffix(_REPLY_SUFFIX) + _REQUEST_SUFFIX)
        with suppress(VisaError):  # Whatever needs a damaged file will report it.
            entries = entries or Transcript(folder.transcript).entries
            entry = entries.get(_key_in(read_text(request, _MAX_REQUEST_BYTES)))
            if entry and entry.reply.split() != hide_keys(_read_reply(path, Progress())).split():
                progress.warn(
                    f"{path} is not the reply that this run took, so it is ignored: the one in "
                    f"{folder.transcript.name} counts. To use the file, copy the whole "
                    f"{folder.exchange.name} folder into a new folder, and run the same command "
                    "there with -o and --provider exchange. Unchanged replies are used again."
                )


def _key_in(request: str) -> str:
    keys: list[str] = re.findall(r"<!-- request key (\w+) -->", request)
    return keys[-1] if keys else ""


def picture_file(stem: str, number: int) -> str:
    return f"{stem}-{number}.png"


def _read_reply(path: Path, progress: Progress) -> str:
    content = read_bytes(path, MAX_REPLY_BYTES)
    text = decode_text(content, str(path))
    is_utf8 = content.decode(errors="ignore").encode() == content
    if not is_utf8 and not content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
        progress.warn(
            f"{path.name} is not UTF-8, so its encoding was guessed and symbols may be wrong. "
            "Save replies as UTF-8."
        )
    return text
