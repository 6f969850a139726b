"""A mathematical symbol, the same whether it was typed as LaTeX, Unicode or plain text."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_GREEK_NAMES = f"{_LOWER} varsigma sigma tau upsilon phi chi psi omega"
LETTERS = {name: chr(0x3B1 + place) for place, name in enumerate(_GREEK_NAMES.split())}
LETTERS |= {name.title(): letter.upper() for name, letter in LETTERS.items()}
LETTERS |= {f"var{name}": LETTERS[name] for name in ("epsilon", "theta", "phi", "rho", "pi")}
LETTERS["ell"] = "ℓ"

DECORATIONS = {
    **dict.fromkeys(("mathbf", "boldsymbol", "bm", "pmb"), "bold"),
    **dict.fromkeys(("mathcal", "mathscr", "cal"), "script"),
    **dict.fromkeys(("mathbb", "mathds", "mathbbm"), "double"),
    **dict.fromkeys(("bar", "overline"), "bar"),
    **dict.fromkeys(("hat", "widehat"), "hat"),
    **dict.fromkeys(("tilde", "widetilde"), "tilde"),
    **{name: name for name in ("vec", "dot", "ddot", "check", "breve", "mathfrak", "underline")},
}

_ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}
_ACCENTS |= {"\u0307": "dot", "\u20d7": "vec"}
_FONTS = {"SCRIPT": "mathcal", "DOUBLE-STRUCK": "mathbb", "BOLD": "mathbf"}
SUBSCRIPTS = "₀-₎ₐ-ₜᵢ-ᵪⱼ"
_SUPERSCRIPTS = "⁰ⁱ⁴-ⁿ¹²³ʰ-ʸˡ-ˣᵃ-ᵡᶜᶠᶻ"
_SUBSCRIPT_RUN = re.compile(f"[{SUBSCRIPTS}]+(?:,[{SUBSCRIPTS}]+)*")
_SUPERSCRIPT_RUN = re.compile(f"[{_SUPERSCRIPTS}]+")
_ACCENTED = re.compile(rf"(?<![^\W\d_])([^\W\d_])([{''.join(_ACCENTS)}])(?![a-z]{{2}})")
_TIME = re.compile(r"\(?t(?:[-+]\w+|')?\)?")
_FUSED_INDICES = re.compile(r"([ijk])([ijk])?(t(?:[-+]\d+)?)?")
_UNBRACED = re.compile(
    rf"_([^\W_]{{1,12}})((?:,[a-z]){{0,3}},t(?:[-+−]\d)?(?!\w)|(?:,[{SUBSCRIPTS}]+)+)"
)
_COMMAND = re.compile(r"\\([A-Za-z]+)")


@dataclass(frozen=True, slots=True)
class Symbol:
    """`\\bar{\\ell}^{s}_{i,t}` is the base ℓ, the decoration bar, and the scripts i, t and s.

    Underscores always start a subscript, so `T_max` equals `T_{\\max}`, and `jail_term_{i,t}` is
    the base `jail` with three subscripts. Which scripts are indices and which belong to the name
    depends on the declaration, so that is left to `Scope`.
    """

    base: str
    decorations: frozenset[str] = frozenset()
    subscripts: tuple[str, ...] = ()
    superscripts: tuple[str, ...] = ()

    @property
    def scripts(self) -> tuple[str, ...]:
        return self.subscripts + self.superscripts

    @property
    def timed(self) -> bool:
        return any(is_time(script) for script in self.scripts)

    @property
    def lagged(self) -> bool:
        return any(is_time(script) and "-" in script for script in self.scripts)

    @property
    def spelled(self) -> str:
        """The letters of its name, without fonts, time or the usual indices."""
        named = (s for s in self.scripts if not is_time(s) and s not in ("i", "j", "k"))
        return "_".join((self.base, *named))

    @property
    def bare(self) -> bool:
        return not (self.decorations or self.subscripts or self.superscripts)


def is_time(script: str) -> bool:
    return "t" in script and _TIME.fullmatch(script) is not None


@lru_cache(maxsize=1024)
def split_script(source: str) -> tuple[str, ...]:
    """The comma-separated parts of a subscript or superscript, with fonts and spacing removed."""
    parts: list[str] = []
    for piece in split_outside_brackets(re.sub(r"\\[,;:! ]", "", source), ","):
        part = re.sub(r"[{}\s\\]", "", _COMMAND.sub(_spell_command, piece))
        if fused := _FUSED_INDICES.fullmatch(part):
            parts += filter(None, fused.groups())
        elif re.fullmatch(r"\w+", part) and not re.fullmatch(r"._.", part):
            parts += (LETTERS.get(word, word) for word in part.split("_") if word)
        elif part:
            parts.append("0" if part == "(0)" else part)
    return tuple(parts)


def _spell_command(command: re.Match[str]) -> str:
    name = command[1]
    if name in DECORATIONS or name.startswith(("text", "math", "operatorname")) or name == "rm":
        return ""
    return LETTERS.get(name) or {"in": "∈", "ast": "*", "star": "*", "prime": "'"}.get(name, name)


def split_outside_brackets(text: str, separators: str) -> list[str]:
    pieces, start, depth = [], 0, 0
    for place, character in enumerate(text):
        if character in "([{":
            depth += 1
        elif character in ")]}":
            depth = max(0, depth - 1)
        elif character in separators and depth == 0 and text[place - 1 : place] != "\\":
            pieces.append(text[start:place])
            start = place + 1
    return [*pieces, text[start:]]


def brace_indices(text: str) -> str:
    """`x_i,t`, as typed where there are no subscripts, is one symbol and not a list."""
    return _UNBRACED.sub(lambda run: f"_{{{run[1]}{_plain(run[2])}}}", text)


def unicode_to_latex(text: str) -> str:
    """Spell out the fonts, accents and scripts that Unicode folds into single characters."""
    if text.isascii():
        return text
    text = _SUBSCRIPT_RUN.sub(lambda run: f"_{{{_plain(run[0])}}}", text)
    text = _SUPERSCRIPT_RUN.sub(lambda run: f"^{{{_plain(run[0])}}}", text)
    text = _ACCENTED.sub(
        lambda letter: f"\\{_ACCENTS[letter[2]]}{{{letter[1]}}}", unicodedata.normalize("NFD", text)
    )
    return "".join(map(_spell_character, unicodedata.normalize("NFC", text)))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-")


def _spell_character(character: str) -> str:
    if character.isascii() or character == "ℓ":
        return character
    if character in "′’":
        return "'"
    if unicodedata.category(character) == "Cf":
        return ""
    if unicodedata.decomposition(character).startswith("<font>"):
        name = unicodedata.name(character, "")
        for font, command in _FONTS.items():
            if font in name:
                return f"\\{command}{{{_plain(character)}}}"
    return _plain(character)
