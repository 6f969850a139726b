"""The protocol's controlled vocabularies, in the spellings that people use."""

import re

from visa_agent.spec.bound import Mode
from visa_agent.spec.tokens import Kind, tokenise
from visa_agent.spec.words import without_math, without_remarks

_EXOGENOUS = r"exo(?:g(?:enous)?)?"
_ENDOGENOUS = r"endo(?:g(?:enous)?)?"
_LEAF_TYPES = {
    "Exog.-homo.": rf"{_EXOGENOUS}hom(?:o(?:g(?:ene?ous)?)?)?",
    "Exog.-hetero.": rf"{_EXOGENOUS}het(?:ero(?:g(?:ene?ous)?)?)?",
    "Endog.-dec.": rf"{_ENDOGENOUS}dec(?:ision)?",
    "Endog.": rf"{_ENDOGENOUS}(?:no[nt]dec(?:ision)?)?",
}
_MODES = {
    Mode.SYNCHRONOUS: r"sync(?:h|hronous(?:ly)?)?",
    Mode.SEQUENTIAL: r"seq(?:uential(?:ly)?)?",
    Mode.RANDOM_ORDER: r"random(?:i[sz]ed)?(?:order|sequential)?",
    Mode.ASYNCHRONOUS: r"async(?:h|hronous(?:ly)?)?",
}
CATEGORIES = ("Environment", "Space", "Decision-maker", "Passive")
DERIVATIONS = ("Direct", "Estimated", "Computed", "Assumed")
BENCHMARK_KINDS = ("Data", "Qualitative", "Theoretical")


def letters(text: str) -> str:
    return re.sub(r"[\W\d_]", "", text.lower())


def choice(cell: str, options: tuple[str, ...]) -> str | None:
    """The option that a cell spells or abbreviates, remarks in parentheses aside."""
    written = letters(without_remarks(cell))
    fitting = [option for option in options if letters(option).startswith(written)]
    return fitting[0] if len(written) >= 3 and len(fitting) == 1 else None


def leaf_type(cell: str) -> str | None:
    cell = re.sub(r"(?i)\b(?:an?|and|but|variable)\b", "", cell)
    for written in (letters(cell), letters(without_remarks(cell))):
        for leaf, pattern in _LEAF_TYPES.items():
            if re.fullmatch(pattern, written):
                return leaf
    return None


def base_mode(cell: str) -> str:
    """An execution mode without its parameters, in one spelling even if it is not of the four."""
    return execution_mode(cell) or letters(without_remarks(cell))


def execution_mode(cell: str) -> Mode | None:
    written = letters(re.split(r"[,;:]| by ", without_remarks(cell))[0])
    return next((mode for mode, form in _MODES.items() if re.fullmatch(form, written)), None)


def is_input(value_cell: str) -> bool:
    return re.search(r"\binputs?\b", value_cell, re.IGNORECASE) is not None


def frequency(cell: str) -> int | None:
    text = without_math(cell).replace("−", "-").replace("–", "-").lower()
    if number := re.match(r"(?:k ?= ?|every )?(-1|[1-9]\d{0,8})(?![\d.])", text):
        return int(number[1])
    return None


def quantity_varies(cell: str) -> bool | None:
    """Whether a T1 Quantity is `n` rather than `N`; None if it says neither, or both."""
    tokens = tokenise(cell)
    said = set()
    if tokens and (tokens[0].kind is Kind.NUMBER or tokens[0].word == "one"):
        said.add(False)
    symbols = (token.symbol for token in tokens if token.symbol and token.formal)
    if (count := next(symbols, None)) and count.base in ("N", "n") and not said:
        said.add(count.base == "n")
    if word := re.search(
        r"\b(?:(fixed|constant|single(?:ton)?)|variable|varies|dynamic)\b", cell.lower()
    ):
        said.add(word[1] is None)
    return said.pop() if len(said) == 1 else None


def stated_count(cell: str) -> int | None:
    """The number in `N = 1` or `400`, but not in `1 per patch` or `N = 1 + M`."""
    text = re.sub(r"\{,\}|(?<=\d)(?:\\?[,\s])(?=\d{3})|\\num\b|[{}]", "", without_math(cell))
    text = re.sub(r"(?i)^[a-z ]*\b(?:fixed at|exactly|always) (?=\d|one)|\.$", "", text)
    text = re.sub(r"^one\b", "1", text, flags=re.IGNORECASE)
    number = re.match(r"(?:[^=]*= ?)?(\d{1,12}) ?(?:$|[(),;]|(?!per|for|x )[a-z]{2})", text)
    return int(number[1]) if number else None
