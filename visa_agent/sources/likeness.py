"""Whether two texts can be readings of the same files, by an earlier reader and by today's.

A better reader adds text and moves it about. An author's edit nearly always takes something away.
"""

import re
import unicodedata
from collections import Counter
from pathlib import PurePath

from visa_agent.sources.assembly import Source

_CONVERTED = re.compile(r"\.(pdf|docx|x?html?|nlogo\w*|alpx?|ipynb)", re.IGNORECASE)
_HEADING = re.compile(r"^# File: (.*)\n", re.MULTILINE)
_MARK = re.compile(r"\[NOT READ: [^\]]{0,500}\]")
_COMMAND = re.compile(r"\\[A-Za-z]+")
_TOKEN = re.compile(r"[^\W\d_]+|\d+(?:\.\d+)?|[<≤≥+]|(?<=\S )>")
_MATHS_LETTER = re.compile("[\U0001d400-\U0001d7ff\u210e]")


def may_be_same_files(earlier: str, source: Source) -> bool:
    names = list(source.files)
    if len(names) == 1:
        return _may_be_same_file(names[0], earlier, source.text)
    then, now = _by_file(earlier), _by_file(source.text)
    return (
        bool(then)
        and then.keys() == now.keys()
        and all(_may_be_same_file(name, then[name], now[name]) for name in then)
    )


def _by_file(text: str) -> dict[str, str]:
    _, *parts = _HEADING.split(text)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _may_be_same_file(name: str, then: str, now: str) -> bool:
    then, now = _MARK.sub(" ", then), _MARK.sub(" ", now)
    suffix = PurePath(name).suffix.lower()
    if not _CONVERTED.fullmatch(suffix):
        return _lines(then) == _lines(now)
    before, after = _tokens(then), _tokens(now)
    lost, gained = before - after, after - before
    if suffix == ".pdf":
        return lost.total() <= before.total() / 10 and _are_mended_glyphs(lost, gained)
    return bool(before) and not lost


def _lines(text: str) -> list[str]:
    return [line.rstrip() for line in text.split("\n") if line.strip()]


def _tokens(text: str) -> Counter[str]:
    """Words, numbers and the signs that are never markup."""
    text = _MATHS_LETTER.sub(" ", _COMMAND.sub(" ", text))
    return Counter(_TOKEN.findall(unicodedata.normalize("NFKC", text)))


def _are_mended_glyphs(lost: Counter[str], gained: Counter[str]) -> bool:
    """A misread sign turns `k=5` into `k35`, and a misread space splits or joins words."""

    def strangers(these: Counter[str], those: Counter[str]) -> list[str]:
        return [one for one in these if not any(one in other or other in one for other in those)]

    gone, come = strangers(lost, gained), strangers(gained, lost)
    if any(one.isalpha() and len(one) > 2 for one in gone):
        return False
    return not (any(one[0].isdigit() for one in gone) and any(one[0].isdigit() for one in come))
