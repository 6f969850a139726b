"""Prose reduced to comparable words, and the small lists and identifiers that cells hold."""

import re
from collections.abc import Container, Iterator
from functools import lru_cache

from visa_agent.spec.symbols import (
    SUBSCRIPTS,
    brace_indices,
    split_outside_brackets,
    unicode_to_latex,
)

_SHORT_FORMS = {
    **dict.fromkeys(("avg", "average"), "mean"),
    **dict.fromkeys(("num", "number", "#"), "count"),
    **{"pos": "position", "sim": "simulation", "init": "initial", "prob": "probability"},
    **{"maximum": "max", "minimum": "min", "prev": "previous", "env": "environment"},
    **{"coord": "coordinate", "qty": "quantity", "param": "parameter", "params": "parameter"},
    **{"people": "person", "children": "child", "mice": "mouse", "geese": "goose", "men": "man"},
}
_ENDINGS = (
    (r"ies$", "y"),
    (r"lves$", "lf"),
    (r"(?<=[^su])s$", ""),
    (r"(?<=\w{3})(at(ion|ed|e)|ing|ed)$", ""),
    (r"(?<=\w{3})our$", "or"),
    (r"(?<=\w\w)e$", ""),
)
_EMPTY = re.compile(
    r"(?:[-–—−∅Ø⌀]+|\\emptyset|\\varnothing|\\?\{ ?\\?\}|none|nothing|nil|n/a"
    r"|no (?:effect|change)s?)\.?(?: ?\(.*\))?|",
    re.IGNORECASE | re.DOTALL,
)
_ID_RANGE = re.compile(r"\b([a-z]{1,3})(\d{1,4}) ?(?:-{1,2}|–|\.\.|to) ?\1(\d{1,4})\b")
MAX_ID_RANGE = 200


@lru_cache(maxsize=8192)
def stem(word: str) -> str:
    word = _SHORT_FORMS.get(word, word)
    for ending, replacement in _ENDINGS:
        word = re.sub(ending, replacement, word)
    return word


def word_set(listed: str) -> frozenset[str]:
    return frozenset(map(stem, listed.split()))


FILLERS = word_set("a an the of in at on for its their my this that to and or is are with s")


@lru_cache(maxsize=8192)
def words(text: str) -> tuple[str, ...]:
    """The stems of a name, whatever its case, hyphens, underscores or markup."""
    text = re.sub(r"\\(?:text|math|operator)[a-z]*", " ", unicode_to_latex(text))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    stems = [stem(word) for word in re.findall(r"[^\W\d_]+|\d+|#", text)]
    return tuple(word for word in stems if word not in FILLERS)


def without_math(text: str) -> str:
    return re.sub(r"(?<!\\)\$|`|\\[()]", "", text).strip()


def without_remarks(text: str) -> str:
    """The text outside its parentheses."""
    kept, depth = [], 0
    for character in text:
        depth += character == "("
        if depth == 0:
            kept.append(character)
        depth -= character == ")" and depth > 0
    return "".join(kept).strip()


def is_empty(cell: str) -> bool:
    """Blank, or a mark for nothing such as `---` or `∅`, with or without a remark."""
    return _EMPTY.fullmatch(without_math(cell)) is not None


def split_list(cell: str, separators: str = ",;") -> list[str]:
    """The items of a cell such as `$M_a, M_b$` or `$(x, y)$`, as written but without dollars."""
    text = re.sub(
        rf"(?<=[{SUBSCRIPTS}]),(?=[{SUBSCRIPTS}])", "\0", brace_indices(without_math(cell))
    )
    items: list[str] = []
    for piece in split_outside_brackets(text, separators):
        item = _trim(piece)
        if item.startswith("(") and item.endswith(")") and not without_remarks(item):
            items += map(_trim, split_outside_brackets(item[1:-1], separators))
        else:
            items.append(item)
    return [item.replace("\0", ",") for item in items if item]


def _trim(item: str) -> str:
    return re.sub(r"^(?:\\[,;:! ]|\\q?quad|\s)+|\\[,;:!]$", "", item.rstrip())


@lru_cache(maxsize=8192)
def plain_id(text: str) -> str:
    """`f5'`, `F5′` and `$f_{5}^\\prime$` are one identifier."""
    return re.sub(r"\s", "", _id_text(text))


def _id_text(text: str) -> str:
    text = unicode_to_latex(text).replace("\\prime", "'")
    return re.sub(r"\\(?:text|math)[a-z]*|[$`{}_^*\\]", "", text).lower()


def cited_ids(cell: str, known: Container[str], letter: str) -> list[str]:
    """The identifiers in a cell that are known or look like `f3`. `f1-f3` is three of them."""
    if (whole := plain_id(cell)) and whole in known:
        return [whole]
    shaped = re.compile(rf"{letter}\d+[a-z]?'*")
    found = (name for name in _id_candidates(cell) if name in known or shaped.fullmatch(name))
    return list(dict.fromkeys(found))


def _id_candidates(cell: str) -> Iterator[str]:
    for name in re.findall(r"\w+(?:[-.]\w+)*'*", _ID_RANGE.sub(_spell_range, _id_text(cell))):
        yield name
        if "-" in name:
            yield from name.split("-")


def _spell_range(found: re.Match[str]) -> str:
    first, last = int(found[2]), int(found[3])
    numbers = range(first, last + 1) if 0 < last - first <= MAX_ID_RANGE else (first, last)
    return " ".join(f"{found[1]}{number}" for number in numbers)
