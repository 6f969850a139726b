"""Cuts a cell into tokens. Cells mix prose with mathematics, with or without dollar signs."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

from visa_agent.spec.symbols import (
    DECORATIONS,
    LETTERS,
    Symbol,
    brace_indices,
    split_script,
    unicode_to_latex,
)

MAX_NESTING = 24
MAX_CELL_LENGTH = 10_000
UNREAD = f"over {MAX_CELL_LENGTH:,} characters long, or nested over {MAX_NESTING} deep"
"""The one word that stands for text past either limit. It binds to nothing."""


class Kind(Enum):
    NAME = auto()
    NUMBER = auto()
    OPERATOR = auto()
    OPEN = auto()
    CLOSE = auto()
    EQUATION = auto()


@dataclass(frozen=True, slots=True)
class Token:
    kind: Kind
    text: str
    """A name as written, an operator in its one canonical spelling, or an equation's id."""
    depth: int = 0
    """How many brackets enclose it. A bracket does not enclose itself."""
    symbol: Symbol | None = None
    formal: bool = False
    """Written as mathematics, so it cannot be a word of prose."""
    in_math: bool = False
    script_sources: tuple[str, ...] = ()
    """Its scripts as written, each after its `_` or `^`."""
    glued: bool = False
    """A bracket with no space before it: the `(` of `mean(x)`, not of a remark."""
    upright: bool = False
    """Set as text within mathematics, or quoted."""
    dotted: tuple[Symbol, ...] = ()
    """The parts of `boat.cash`. Its `symbol` reads them as one name, as `birth.rate` is."""

    @property
    def word(self) -> str:
        return self.text.lower() if self.kind is Kind.NAME and not self.formal else ""

    @property
    def sign(self) -> str:
        return self.text if self.kind in (Kind.OPERATOR, Kind.OPEN, Kind.CLOSE) else ""


Tokens = tuple[Token, ...]

ASSIGNMENTS = {"←", "=", "∼", "→"}


def _spellings(table: dict[str, str]) -> dict[str, str]:
    return {spelling: sign for sign, listed in table.items() for spelling in listed.split()}


_OPERATORS = _spellings(
    {
        "←": r"\leftarrow \gets \longleftarrow \Leftarrow \coloneqq <- <-- := += -= *= /= ⟵ ≔ ⇐",
        "→": r"\to \rightarrow \mapsto \longrightarrow \Rightarrow \implies -> => ↦ ⇒",
        "∈": r"\in \notin \subset \subseteq ∉ ⊂ ⊆",
        "∀": r"\forall \exists \nexists ∃",
        "∪": r"\cup",
        "∩": r"\cap",
        "∖": r"\setminus \backslash",
        "∅": r"\emptyset \varnothing Ø ⌀",
        "∼": r"\sim",
        "=": r"\equiv ==",
        "≠": r"\ne \neq !=",
        "<": r"\le \leq \ge \geq \lt \gt \ll \gg \approx \propto <= >= > ≤ ≥ ≈",
        "∧": r"\land \wedge \lor \vee ∨ &&",
        "*": r"\cdot \times \ast \star \div × · ∗ ÷",
        "-": "− – —",
        ":": r"\colon",
        "|": r"\mid \vert \lvert \rvert \|",
        ";": r"\\ \quad \qquad <br> <br/>",
        "#": r"\#",
        "…": r"\ldots \dots \cdots ...",
    }
)
_BIG_OPERATORS = {"∑": "sum", "∏": "prod"}
_TEXT_COMMANDS = re.compile(r"text(rm|it|tt|sf|bf|sc|normal)?|math(rm|it|tt|sf)|operatorname|mbox")
_SILENT = re.compile(
    r"left|right|middle|[bB]igg?[lrm]?|(display|text|script)style|(no)?limits|mathrel|mathbin|rm"
    r"|nonumber|allowbreak|ensuremath|[,;:! $%&]"
)
_GRAMMAR = re.compile(r"if|then|else|for|all|each|and|or|not|in|of|to|via|self|[Tt]rue|[Ff]alse")
_LEXEME = re.compile(
    r"""(?P<space>\s+)|(?P<quoted>(?<![\w})\]])['‘][^\W\d]\w*'(?!\w))
    |(?P<skip>\[@[^\]]{0,300}\]|\b(?:e\.g|i\.e|s\.t|i\.i\.d|w\.r\.t|u\.a\.r)\.|'s\b|&(?![&\s])
        |\\(?:begin|end|label|tag|hspace|cite[pt]?)\*?\{(?!d?cases|\w?matrix)[^{}]*\})
    |(?P<equation>\b(?i:eqs?|eqn|equations?)\.?[\s~]*\((?P<id>[^()]{1,80})\)
        |\\(?:eq)?ref\{(?P<label>[^{}]*)\}|\b(?i:eqs?\.|equation)[\s~]*(?P<numbered>[A-Z]?\d+\w?))
    |(?P<toggle>\$+|\\[()\[\]])
    |(?P<code>`[^\W\d]\w*`)
    |(?P<number>\d+(?:(?:\.|\{,\})\d+)*(?:[eE][-+]?\d+)?)
    |(?P<open>[(\[{]|\\\{|\\lbrace|\\begin\{\w+\*?\})
    |(?P<close>[)\]}]|\\\}|\\rbrace|\\end\{\w+\*?\})
    |(?P<name>[^\W\d_][^\W_]*|[∑∏])
    |(?P<command>\\(?:[A-Za-z]+|.))
    |(?P<operator><br/?>|<--|<-(?!\d)|->|=>|[-+*/:=!<>]=|&&|\.\.\.|.)""",
    re.VERBOSE | re.DOTALL,
)
_SCRIPT = re.compile(r"(?:\\limits)?(\\?_|\^)|'(?!s\b)")
_ARGUMENT = re.compile(r"\s*(\\[A-Za-z]+|[^\s$])")
_SCRIPT_WORD = re.compile(r"[^\W_]+(?:\.\d+)?|\*|-\d+")
_TIME_ARGUMENT = re.compile(r"[(\[]((?:[a-z], ?){0,3}t(?: ?[-+] ?\d+)?)[)\]]")
_MEMBER = re.compile(
    r"(?:\[([a-z])\])?(?<!\bvs)(?<!\bcf)\.(?!(?:csv|txt|xlsx?|json|asc|shp|org|com)\b|\w\.)"
    r"([a-z][^\W_]*)"
)
_ENTRY = re.compile(r"[A-Z]|[^\n]{0,60}?(?:←|<-|=|\\leftarrow|\\gets|\bvia\b)")
_UNITS = frozenset("msh")
_CHANGED = re.compile(r" ?([A-Za-z])(?![^\W_])|\{([A-Za-z])\}")
_ANOTHER_EQUATION = re.compile(r"(?:,| and|, and) \(([\w:.-]{1,80})\)")
_IDENTIFIER = re.compile(r"[^\W\d_][\w\- ]*\??")
_ARTICLE_FOLLOWER = re.compile(r" +(?!(?:via|and|or|if|of|for|in|from|by|to)\b)[^\W\d_]{2}| +\$")


@lru_cache(maxsize=32_768)
def tokenise(text: str, in_math: bool = False) -> Tokens:
    """Never fails: what is not understood becomes an operator that means nothing."""
    depth, tokens = 0, []
    for token in _Scanner(unicode_to_latex(brace_indices(text)), in_math, 0).scan():
        if token.kind is Kind.CLOSE:
            depth = max(0, depth - 1)
        tokens.append(replace(token, depth=depth) if depth else token)
        depth += token.kind is Kind.OPEN
        if depth > MAX_NESTING or token.text == UNREAD:
            return (Token(Kind.NAME, UNREAD),)
    return tuple(tokens)


class _Scanner:
    def __init__(self, text: str, in_math: bool, nesting: int) -> None:
        self.text = text
        self.in_math = in_math
        self.nesting = nesting
        self.place = 0
        self.tokens: list[Token] = []

    def scan(self) -> list[Token]:
        if self.nesting > MAX_NESTING or len(self.text) > MAX_CELL_LENGTH:
            return [Token(Kind.NAME, UNREAD)]
        while lexeme := _LEXEME.match(self.text, self.place):
            self.place = lexeme.end()
            self._take(lexeme)
        return self.tokens

    def _take(self, lexeme: re.Match[str]) -> None:
        text, start = lexeme[0], lexeme.start()
        match lexeme.lastgroup:
            case "space" if "\n" in text and self._starts_entry():
                self._add(Kind.OPERATOR, ";")
            case "quoted":
                self._upright(text[1:-1], start)
            case "equation":
                self._equations(lexeme["id"] or lexeme["label"] or lexeme["numbered"] or "")
            case "toggle":
                # A dollar sign that nothing closes is a currency.
                closed = text[0] != "$" or self.text.find("$", self.place) >= 0
                self.in_math = not self.in_math and closed
            case "code":
                self.tokens += self._inner(text.strip("`"), in_math=True)
            case "number":
                self._add(Kind.NUMBER, text)
            case "open":
                sign = text if text in "([" else self._brace(text, "{")
                glued = self.text[start - 1 : start] not in ("", " ", "$")
                self.tokens.append(Token(Kind.OPEN, sign, in_math=self.in_math, glued=glued))
            case "close":
                self._add(Kind.CLOSE, self._brace(text, "}") if text not in ")]" else text)
            case "name" if text not in _OPERATORS:
                self._name(_BIG_OPERATORS.get(text, text), start)
            case "command":
                self._command(text, start)
            case "operator" | "name":
                self._operator(text, start)

    def _starts_entry(self) -> bool:
        """Whether a new line of a cell is a new statement rather than the same one, wrapped."""
        is_open = not self.tokens or self.tokens[-1].sign not in ("", ")", "]", "}", "|")
        return not (self.in_math or is_open) and bool(_ENTRY.match(self.text, self.place))

    def _equations(self, ids: str) -> None:
        for cited in ids.split(","):
            self._add(Kind.EQUATION, cited.strip())
        while another := _ANOTHER_EQUATION.match(self.text, self.place):
            self._add(Kind.EQUATION, another[1])
            self.place = another.end()

    def _brace(self, text: str, brace: str) -> str:
        """Visible braces keep their sign; those that only group in LaTeX have none."""
        only_groups = (self.in_math and text == brace) or text.startswith(("\\begin", "\\end"))
        return "" if only_groups else brace

    def _add(self, kind: Kind, text: str) -> None:
        self.tokens.append(Token(kind, text, in_math=self.in_math))

    def _operator(self, text: str, start: int) -> None:
        before, after = self.text[max(0, start - 2) : start], self.text[self.place : self.place + 2]
        joins_words = before[-1:].isalpha() and after[:1].isalpha()
        is_hyphen = text in "-–" and joins_words and (before.isalpha() or after.isalpha())
        if (is_hyphen and not self.in_math) or text in "`?\"“”'":
            return
        if text == "~":
            if not self.in_math:
                self._add(Kind.OPERATOR, "∼")
        elif text == "=" and self.tokens and self.tokens[-1].sign in ("+", "-"):
            self.tokens[-1] = replace(self.tokens[-1], text="←")
        else:
            self._add(Kind.OPERATOR, _OPERATORS.get(text, text))

    def _command(self, text: str, start: int) -> None:
        name = text[1:]
        if text in _OPERATORS:
            self._add(Kind.OPERATOR, _OPERATORS[text])
        elif name in LETTERS:
            self._name(LETTERS[name], start)
        elif name in DECORATIONS:
            self._decorated(DECORATIONS[name], start)
        elif _TEXT_COMMANDS.fullmatch(name):
            self.place += self.text.startswith("*", self.place)
            self._upright(self._argument(), start)
        elif not _SILENT.fullmatch(name):
            # \sum, \max and their like: the scripts say what they range over.
            _, sources = self._scripts(Symbol(name))
            self.tokens.append(Token(Kind.OPERATOR, text, in_math=True, script_sources=sources))

    def _name(self, base: str, start: int) -> None:
        if base == "Δ" and (changed := _CHANGED.match(self.text, self.place)):
            base += changed[1] or changed[2]
            self.place = changed.end()
        lone = len(base) == 1 or base[0] == "Δ"
        if lone and not self.in_math:
            is_article = base in "aAI" and _ARTICLE_FOLLOWER.match(self.text, self.place)
            is_unit = base in _UNITS and self._follows_number() and self.text[start - 1] == " "
            lone = not is_article and not is_unit and not re.match(r"-[^\W\d_]{2}", self._ahead())
        formal = lone or (self.in_math and not _GRAMMAR.fullmatch(base))
        self._finish(_identifier(base), start, formal)

    def _follows_number(self) -> bool:
        return bool(self.tokens) and self.tokens[-1].kind is Kind.NUMBER

    def _ahead(self) -> str:
        return self.text[self.place : self.place + 4]

    def _decorated(self, decoration: str, start: int) -> None:
        inner = self._inner(self._argument(), in_math=True)
        if len(inner) == 1 and inner[0].kind is Kind.NUMBER:
            self._command(r"\indicator", start)
        elif len(inner) == 1 and (symbol := inner[0].symbol):
            suffix = re.match(r"[a-z]+", self._ahead()) if self.in_math else None
            self.place += suffix.end() if suffix else 0
            base = symbol.base + (suffix[0] if suffix else "")
            marked = replace(symbol, base=base, decorations=symbol.decorations | {decoration})
            self._finish(marked, start, formal=True)
        else:
            self.tokens += inner

    def _upright(self, content: str, start: int) -> None:
        name = content.replace("\\_", "_").strip()
        scripted = _SCRIPT.match(self.text, self.place) and content == content.strip()
        if self._follows_number() and not scripted and re.fullmatch(r"\w|\w+/\w+", name):
            return  # A unit, such as km/h.
        if _IDENTIFIER.fullmatch(name) and (scripted or " " not in name):
            if scripted or re.search(r"[-_]", name):
                self._finish(_identifier(name.rstrip("?")), start, formal=True)
                return
            token = Token(Kind.NAME, name.rstrip("?"), symbol=_identifier(name.rstrip("?")))
            formal = len(name) == 1 and name != "a"
            self.tokens.append(replace(token, in_math=True, formal=formal, upright=True))
        else:
            self.tokens += self._inner(content, in_math=False)

    def _inner(self, text: str, in_math: bool) -> list[Token]:
        return _Scanner(text, in_math, self.nesting + 1).scan()

    def _finish(self, symbol: Symbol, start: int, formal: bool) -> None:
        end_of_name = self.place
        symbol, sources = self._indexed(symbol)
        parts = [symbol]
        while len(parts) < MAX_NESTING and (member := _MEMBER.match(self.text, self.place)):
            self.place = member.end()
            parts[-1] = replace(parts[-1], subscripts=(*parts[-1].subscripts, *(member[1] or "")))
            parts.append(self._indexed(_identifier(member[2]))[0])
            symbol = replace(
                symbol, subscripts=(*symbol.subscripts, parts[-1].base, *parts[-1].subscripts)
            )
        text, formal = (
            self.text[start : self.place],
            formal or self.text[end_of_name : self.place].strip("'") != "",
        )
        token = Token(Kind.NAME, text, 0, symbol, formal, self.in_math, sources)
        self.tokens.append(replace(token, dotted=tuple(parts)) if parts[1:] else token)

    def _indexed(self, symbol: Symbol) -> tuple[Symbol, tuple[str, ...]]:
        symbol, sources = self._scripts(symbol)
        if not symbol.timed and (argument := _TIME_ARGUMENT.match(self.text, self.place)):
            self.place = argument.end()
            symbol = replace(symbol, subscripts=symbol.subscripts + split_script(argument[1]))
        return symbol, sources

    def _scripts(self, symbol: Symbol) -> tuple[Symbol, tuple[str, ...]]:
        below, above, sources = list(symbol.subscripts), list(symbol.superscripts), []
        while mark := _SCRIPT.match(self.text, self.place):
            self.place = mark.end()
            if mark[1] is None:
                above.append("'")
                continue
            source = self._script_source()
            (above if mark[1] == "^" else below).extend(split_script(source))
            sources.append(mark[1][-1] + source)
        return Symbol(symbol.base, symbol.decorations, tuple(below), tuple(above)), tuple(sources)

    def _script_source(self) -> str:
        if word := _SCRIPT_WORD.match(self.text, self.place):
            self.place = word.end()
            return word[0]
        if self.text.startswith("(", self.place):
            return self._group("(", ")")
        source = self._argument()
        if source[1:] in DECORATIONS or _TEXT_COMMANDS.fullmatch(source[1:]):
            return f"{source}{{{self._argument()}}}"
        return source

    def _argument(self) -> str:
        first = _ARGUMENT.match(self.text, self.place)
        if first is None:
            return ""
        if first[1] != "{":
            self.place = first.end()
            return first[1]
        self.place = first.start(1)
        return self._group("{", "}")

    def _group(self, opening: str, closing: str) -> str:
        start, depth = self.place, 0
        for place in range(start, len(self.text)):
            depth += (self.text[place] == opening) - (self.text[place] == closing)
            if depth == 0:
                self.place = place + 1
                return self.text[start + 1 : place]
        self.place = len(self.text)
        return self.text[start + 1 :]


def _identifier(name: str) -> Symbol:
    base, *rest = (LETTERS.get(word, word) for word in re.split(r"[-_ ]+", name) if word)
    if numbered := re.fullmatch(r"(\D)(\d+)", base):
        base, rest = numbered[1], [numbered[2], *rest]
    return Symbol(base, subscripts=tuple(rest))


def split_at(tokens: Tokens, separators: set[str]) -> list[Tokens]:
    """Cut at the signs and words, outside brackets, that are among the separators."""
    pieces, start = [], 0
    for place, token in enumerate(tokens):
        if token.depth == 0 and (token.sign or token.word) in separators:
            pieces.append(tokens[start:place])
            start = place + 1
    return [piece for piece in (*pieces, tokens[start:]) if piece]


def find(tokens: Tokens, wanted: set[str]) -> int | None:
    """The place of the first such sign or word outside brackets."""
    for place, token in enumerate(tokens):
        if token.depth == 0 and (token.sign or token.word) in wanted:
            return place
    return None


def spell(tokens: Tokens) -> str:
    """Tokens as a message quotes them."""
    parts = (f"Eq. ({t.text})" if t.kind is Kind.EQUATION else t.text for t in tokens)
    return re.sub(r"(?<=[(\[]) | (?=[)\],.])", "", " ".join(filter(None, parts)))
