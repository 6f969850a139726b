"""Joins several rewritings of one text, where they change different parts of it."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate, pairwise, takewhile
from typing import NamedTuple

_TOKEN = re.compile(r"\\?\w+(?:\.\d+)?|[<>=!]+|.", re.DOTALL)


class _Hunk(NamedTuple):
    start: int
    stop: int
    text: str


def merge_code(base: str, versions: Sequence[str]) -> str | None:
    """None where two of them touch. A rewritten line is one change, however alike it looks."""
    base += "\n"
    hunks = {
        _trimmed(base, hunk)
        for version in versions
        for hunk in _hunks(base.splitlines(True), f"{version}\n".splitlines(True))
    }
    for first, second in pairwise(sorted(hunks)):
        between_lines = second.start == 0 or base[second.start - 1] == "\n"
        whole_lines = between_lines and first.text[-1:] in ("", "\n")
        if first.stop > second.start or (first.stop == second.start and not whole_lines):
            return None
    return _applied(base, sorted(hunks)).removesuffix("\n")


def merge_words(base: str, versions: Sequence[str]) -> str | None:
    """None where two of them overlap. What several add at one place is all kept."""
    words = _TOKEN.findall(base)
    hunks = sorted({hunk for one in versions for hunk in _hunks(words, _TOKEN.findall(one))})
    if any(first.stop > second.start for first, second in pairwise(hunks)):
        return None
    return _applied(base, hunks)


def _hunks(before: list[str], after: list[str]) -> Iterator[_Hunk]:
    at = [0, *accumulate(map(len, before))]
    for tag, i, j, k, m in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if tag != "equal":
            yield _Hunk(at[i], at[j], "".join(after[k:m]))


def _trimmed(base: str, hunk: _Hunk) -> _Hunk:
    """A change within one line, less the words at each end that it leaves as they were."""
    replaced = base[hunk.start : hunk.stop]
    if not replaced.count("\n") == hunk.text.count("\n") == 1:
        return hunk
    old, new = _TOKEN.findall(replaced), _TOKEN.findall(hunk.text)
    head = _shared_start(old, new)
    old, new = old[len(head) :], new[len(head) :]
    tail = _shared_start(old[::-1], new[::-1])
    start, stop = hunk.start + len("".join(head)), hunk.stop - len("".join(tail))
    return _Hunk(start, stop, "".join(new[: len(new) - len(tail)]))


def _shared_start(one: list[str], other: list[str]) -> list[str]:
    return [a for a, _ in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False))]


def _applied(base: str, hunks: list[_Hunk]) -> str:
    for hunk in reversed(hunks):
        base = base[: hunk.start] + hunk.text + base[hunk.stop :]
    return base
