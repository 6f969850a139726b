"""Expand a document's own macros, within limits, leaving every line at its number."""

import re
from typing import NamedTuple

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.spec.formats.blocks import MAX_NESTING
from visa_agent.spec.formats.latex_syntax import UNPARSED, without_comments

_DEFINITION = (
    r"\\(?P<definer>(?:new|renew|provide)command|DeclareMathOperator|def)\*?\s*+"
    r"(?P<brace>\{)?\\(?P<defined>[A-Za-z]++)(?(brace)\})\s*+"
    r"(?:\[(?P<count>\d)\](?:\[(?P<default>[^\[\]]*+)\])?|(?P<hashes>(?:#\d)*+))\s*+(?=\{)"
)
_TOKEN = re.compile(rf"%[^\n]*+|{UNPARSED}|{_DEFINITION}|\\(?P<used>[A-Za-z]++)|\\.", re.DOTALL)
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_OPTION = re.compile(r"\s*+\[([^\[\]]*+)\]")
_BARE_ARGUMENT = re.compile(r"\s*+(\\[A-Za-z]++|[^\s}&\\])")
_MAX_WORK = 20 * MEGABYTE
_COST_OF_A_USE = 100
_COST_OF_A_BRACE = 40
# The reader knows what these mean, whatever a document defines them to print.
_RESERVED = {"codepoint", "eqref", "ref", "cite", "citep", "citet", "section", "subsection"}


class _Macro(NamedTuple):
    arity: int
    default: str | None
    body: str


def expand_macros(source: str) -> str:
    if not re.search(r"\\(?:(?:new|renew|provide)command|DeclareMathOperator|def\b)", source):
        return source
    return _Expander().expand(source, depth=0)


class _Expander:
    def __init__(self) -> None:
        self._macros: dict[str, _Macro] = {}
        self._work = 0

    def expand(self, source: str, depth: int) -> str:
        parts = []
        copied = position = 0
        while token := _TOKEN.search(source, position):
            position = token.end()
            if token["defined"]:
                replacement, position = "", self._define(token, source)
            elif token["used"] in self._macros:
                replacement, position = self._use(token, source, depth)
            else:
                continue
            # Lines that the use took up come back as comments, which add no space or paragraph.
            lines = source.count("\n", token.start(), position)
            parts += [source[copied : token.start()], replacement, "%\n" * lines]
            copied = position
        return "".join(parts) + source[copied:]

    def _define(self, token: re.Match[str], source: str) -> int:
        body, end = self._argument(source, token.end())
        name = token["defined"]
        if token["definer"] == "DeclareMathOperator":
            body = f"\\operatorname{{{body}}}"
        if name not in _RESERVED and not re.search(rf"\\{name}(?![A-Za-z])", body):
            count = int(token["count"] or len(token["hashes"] or "") // 2)
            self._macros[name] = _Macro(count, token["default"], body)
        return end

    def _use(self, token: re.Match[str], source: str, depth: int) -> tuple[str, int]:
        macro, end = self._macros[token["used"]], token.end()
        arguments = []
        if macro.default is not None:
            option = _OPTION.match(source, end)
            arguments.append(option[1] if option else macro.default)
            end = option.end() if option else end
        while len(arguments) < macro.arity:
            argument, end = self._argument(source, end)
            arguments.append(argument)
        longest = max(map(len, arguments), default=0)
        self._spend(_COST_OF_A_USE + len(macro.body) + macro.body.count("#") * longest)
        if depth > MAX_NESTING:
            raise VisaError(f"the macro \\{token['used']} expands without end. Write it out.")
        body = re.sub(r"#([1-9])", lambda n: "".join(arguments[int(n[1]) - 1 :][:1]), macro.body)
        text = self.expand(body, depth + 1)
        # `N_\V` must put the whole of `\mathcal{V}` below the line.
        scripted = source[token.start() - 1 : token.start()] in ("_", "^")
        return f"{{{text}}}" if scripted else text, end

    def _argument(self, source: str, start: int) -> tuple[str, int]:
        first = _BARE_ARGUMENT.match(source, start)
        if not first or first[1] != "{":
            return (first[1], first.end()) if first else ("", start)
        depth = 0
        for brace in _BRACE.finditer(source, first.start(1)):
            self._spend(_COST_OF_A_BRACE)
            depth += (brace[0] == "{") - (brace[0] == "}")
            if not depth:
                text = without_comments(source[first.end() : brace.start()])
                return " ".join(text.split("\n")), brace.end()
        self._spend(10 * (len(source) - start))
        return "", start

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MAX_WORK:
            raise VisaError(
                f"its macros expand past the limit of {_MAX_WORK // MEGABYTE} MB. Look for one "
                "that calls itself or whose braces are not closed."
            )
