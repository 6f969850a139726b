"""Keeps other people's sentences and code out of the recordings."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from visa_agent.base.files import write_atomic
from visa_agent.base.folder import FORMAT_VERSION
from visa_agent.llm.transcript import Transcript

LONGEST_QUOTATION = 11
"""In words of three letters or more. Symbols and LaTeX's commands are a formula's, and so facts."""
_WORD = re.compile(r"(?<![\\\w])[^\W\d]\w{2,}")
_JSON_ESCAPE = re.compile(r'\\([\\nt"])')
_WITHHELD = "This reply is withheld, as it quoted the documents. It was refused for that."


class OwnWords:
    """A rule for every reply of an attempt."""

    instruction = (
        "Your reply will be published, and the documents and code that you are shown may not be. "
        "So cite their lines, and write your own sentences and code. Names, numbers and formulas "
        f"carry over, but a reply that copies more than {LONGEST_QUOTATION} words in a row is "
        "refused."
    )

    def __init__(self, texts: Iterable[str]) -> None:
        self._theirs = {run for text in texts for run in _runs_of_words(text)}

    def problems(self, reply: str) -> list[str]:
        text = _JSON_ESCAPE.sub(lambda escape: "\\" if escape[1] == "\\" else " ", reply)
        copied = [run in self._theirs and run for run in _runs_of_words(text)]
        starts = [run for before, run in zip([False, *copied], copied, strict=False) if not before]
        return [
            f"Put this passage in your own words: {' '.join(run)} ..."
            for run in dict.fromkeys(starts)
            if run
        ]


def _runs_of_words(text: str) -> Iterator[tuple[str, ...]]:
    words = _WORD.findall(text.casefold())
    return zip(*(words[skip:] for skip in range(LONGEST_QUOTATION + 1)), strict=False)


def write_recording(transcript: Path, recording: Path, rule: OwnWords | None) -> None:
    """The replies without the requests, which a replay makes again from the user's copies."""
    source, lines = Transcript(transcript), []
    for entry in source.entries.values():
        record = entry.model_dump(mode="json") | {"request": ""}
        if rule and rule.problems(entry.reply):
            record |= {"reply": "", "reason": _WITHHELD}
        lines.append(record)
    lines += [{"passed_over": key} for key in sorted(source.passed_over)]
    stamped = (json.dumps({"format_version": FORMAT_VERSION, **line}) for line in lines)
    write_atomic(recording, "".join(f"{line}\n" for line in stamped))
