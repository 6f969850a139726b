"""Whether two texts can be readings of the same files, by an earlier reader and by today's.

A better reader adds text and moves it about. An author's edit nearly always takes something away.
"""

import re
import unicodedata
from collections import Counter
from pathlib import PurePath

from visa_agent.sources.anylogic_parts import PARTS_FOLDER
from visa_agent.sources.assembly import Source
from visa_agent.sources.data_samples import is_document
from visa_agent.sources.markup import Gap

_CONVERTED = re.compile(r"\.(pdf|docx|x?html?|nlogo\w*|alpx?|ipynb|odt|rtf|doc)", re.IGNORECASE)
# The first release passed these over in a folder, or did not follow an import to them.
_NEWLY_READ = re.compile(
    r"\.(gaml|experiment|alpx|odt|rtf|doc|xls[xm]?|ods|tiff?|shp|npy|zip|gz)",
    re.IGNORECASE,
)
_HEADING = re.compile(r"^# File: (.*)\n", re.MULTILINE)
_MARK = re.compile(r"\[NOT READ: [^\]]{0,500}\]")
_TOKEN = re.compile(r"[^\W\d_]+|\d+(?:\.\d+)?|[<≤≥+]|(?<=\S )>")
_EQUATION = re.compile(r"\$\$?[^$\n]+\$\$?")
_MATHS = re.compile(r"\\[A-Za-z]+|[\U0001d400-\U0001d7ff\u210e]")


def may_be_same_files(earlier: str, source: Source) -> bool:
    if not source.files:
        return False
    then, now = (_by_file(text, next(iter(source.files))) for text in (earlier, source.text))
    kept = then.keys() & now.keys()
    gone, come = then.keys() - kept, now.keys() - kept
    has_edits = any("has tracked changes" in warning for warning in source.warnings)
    return (
        all(PARTS_FOLDER in PurePath(name).parts for name in gone)
        and all(_NEWLY_READ.fullmatch(PurePath(name).suffix) for name in come)
        and bool(kept)
        and all(_may_be_same_file(name, then[name], now[name], has_edits) for name in kept)
    )


def _by_file(text: str, only_name: str) -> dict[str, str]:
    """The text of one file alone has no heading."""
    if not _HEADING.match(text):
        return {only_name: text}
    _, *parts = _HEADING.split(text)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _may_be_same_file(name: str, then: str, now: str, has_edits: bool) -> bool:
    suffix = PurePath(name).suffix.lower()
    if not is_document(name) and f"[NOT READ: {Gap.DATA}" in now:
        return True  # Only a sample of such a file is read, and each release takes its own.
    then, now = _MARK.sub(" ", then), _MARK.sub(" ", now)
    if not _CONVERTED.fullmatch(suffix):
        return _lines(then) == _lines(now)
    if suffix == ".pdf":
        then, now = _MATHS.sub(" ", then), _MATHS.sub(" ", now)
    before, after = _tokens(then), _tokens(now)
    lost, gained = before - after, after - before
    if suffix == ".pdf":
        return lost.total() <= before.total() / 10 and _are_mended_glyphs(lost, gained)
    return bool(before) and (not lost or _are_mended_equations(then, now, has_edits))


def _are_mended_equations(then: str, now: str, has_edits: bool) -> bool:
    """The first release ran names together, and kept what a tracked edit had deleted."""
    if _tokens(_EQUATION.sub(" ", then)) - _tokens(now):
        return False
    before, after = (_tokens(_MATHS.sub(" ", text)) for text in (then, now))
    lost = before - after
    gained = after - before
    is_split = all(one.isalpha() and any(part in one for part in gained) for one in lost)
    return is_split or (has_edits and _are_mended_glyphs(lost, gained))


def _lines(text: str) -> list[str]:
    return [line.rstrip() for line in text.split("\n") if line.strip("` \t")]


def _tokens(text: str) -> Counter[str]:
    """Words, numbers and the signs that are never markup."""
    return Counter(_TOKEN.findall(unicodedata.normalize("NFKC", text)))


def _are_mended_glyphs(lost: Counter[str], gained: Counter[str]) -> bool:
    """A misread sign turns `k=5` into `k35`, and a misread space splits or joins words."""

    def strangers(these: Counter[str], those: Counter[str]) -> list[str]:
        return [one for one in these if not any(one in other or other in one for other in those)]

    gone, come = strangers(lost, gained), strangers(gained, lost)
    if any(one.isalpha() and len(one) > 2 for one in gone):
        return False
    return not (any(one[0].isdigit() for one in gone) and any(one[0].isdigit() for one in come))
