"""Pairs a reference's headings with our names, however each side spells them."""

import keyword
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from visa_agent.comparison.references.headings import simplified
from visa_agent.plan.names import snake_case

COUNTING = frozenset("count number num nb n of the total".split())
"""Words that an output's name may have or lack and mean the same."""
DESCRIBING = COUNTING - {"total"} | {"mean", "average", "avg"}
"""Likewise for a parameter's."""
_SYNONYMS = {
    "avg": "mean",
    "average": "mean",
    "init": "initial",
    "prob": "probability",
    "pct": "percent",
    "percentage": "percent",
    "maximum": "max",
    "minimum": "min",
    "pop": "population",
    "wolve": "wolf",
    "people": "person",
}


@dataclass(frozen=True)
class Spellings:
    """What one parameter or output of ours is called in the plan and in the spec."""

    names: Sequence[str]
    symbol: str = ""


@dataclass(frozen=True)
class Match:
    ours: str
    sure: bool
    """The names differ only in case, punctuation and the order of their words."""


def words(name: str) -> frozenset[str]:
    found = re.findall(r"[^\W_]+", snake_case(name.replace("%", " percent ")))
    singular = (re.sub(r"(?<=\w\w[^su])s$", "", word) for word in found)
    return frozenset(_SYNONYMS.get(word, word) for word in singular)


def identifier(heading: str, taken: Collection[str]) -> str:
    name = "_".join(re.findall(r"[a-z0-9]+", snake_case(heading)))[:50].strip("_")
    if not name or name[0].isdigit() or keyword.iskeyword(name) or name in ("true", "false"):
        name = f"column_{name}".strip("_")
    while name in taken:
        name += "_"
    return name


def _bare(symbol: str) -> str:
    """`P_{\\text{half},t}` gives `Phalf`. Case matters in a symbol."""
    plain = re.sub(r"\\(text|mathrm|mathit|operatorname)|[$\\{}\s]", "", symbol)
    return re.sub(r"[_,\-]", "", re.sub(r"[_,]t$", "", plain))


def match_headings(
    headings: Iterable[str], ours: Mapping[str, Spellings], fillers: frozenset[str]
) -> dict[str, Match]:
    """The closest likeness decides. Where two are equally close, neither is matched."""
    keys: list[tuple[Callable[[str], object], bool, bool]] = [
        (str, False, True),
        (simplified, False, True),
        (_in_any_order, False, True),
        (lambda name: _in_any_order(name) and words(name) - fillers, False, False),
        (_bare, True, False),
    ]
    found: dict[str, Match] = {}
    left, free = list(headings), dict(ours)
    for key, by_symbol, sure in keys:
        spelt = {
            name: {key(one) for one in ([each.symbol] if by_symbol else each.names)}
            for name, each in free.items()
        }
        hits = {h: [name for name in free if key(h) and key(h) in spelt[name]] for h in left}
        claimed = [name for names in hits.values() for name in names]
        for heading, names in hits.items():
            if len(names) == 1 and claimed.count(names[0]) == 1:
                found[heading] = Match(names[0], sure)
                left.remove(heading)
                del free[names[0]]
    return found


def _in_any_order(name: str) -> frozenset[str]:
    """Empty where order is the meaning: a formula, a ratio, or a rate from one state to another."""
    found = words(name)
    ordered = re.search(r"[<>=/*+()]| - ", name) or found & {"per", "ratio", "to", "from", "over"}
    return frozenset() if ordered or (len(found) > 2 and min(map(len, found)) < 2) else found
