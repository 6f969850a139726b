"""Inline Markdown to plain text and back.

CommonMark's own inline rules would eat the `*`, `_` and `\\{` of symbols written without dollar
signs, so emphasis counts here only when it surrounds whole words.
"""

import html
import re

from visa_agent.spec.formats.blocks import Literal

LITERAL_MARK = "<wbr>"
"""Invisible when rendered. At the start of a cell or paragraph it says: take this as data."""

_BODY = r"(?:\\.|[^$\\])++"
# Tight against its dollar signs (but "$5-$10" is money), or set off by a space on both sides.
MATH = (
    rf"\$(?![\s\d]){_BODY}(?<!\s)\$|\$(?=\d){_BODY}(?<!\s)\$(?!\d)"
    rf"|\$(?= ){_BODY}(?<= )\$(?![\w|\\])"
)
_ARGUMENT = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\})*+\}"
_COMMANDS = (
    "text(?:bf|it|tt|sc|rm|sf)|emph|underline|ensuremath|eqref|ref|cite[pt]?|multicolumn|multirow"
)
_TAGS = "b|i|u|em|strong|code|span|div|p|center|small|details|summary|a|ul|ol|li|wbr"
_TOKEN = re.compile(
    "|".join(
        [
            rf"\$`(?P<quoted>[^`]++)`\$|\$\$(?P<display>{_BODY})\$\$|(?P<math>{MATH})",
            r"\\\((?P<parens>(?:[^\\]|\\[^()])*+)\\\)",
            rf"(?P<command>(?:Eq(?:uation|s)?\.?[~ ]?)?\\(?:{_COMMANDS})"
            rf"(?:\[[^\[\]]*+\]){{0,2}}(?:{_ARGUMENT}){{1,3}})",
            r"\\(?P<escaped>[!-'*+\-./:<-@\[-`|~])",
            r"(?P<ticks>``?)(?P<code>[^`]++)(?P=ticks)",
            r"(?P<entity>&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});)",
            r"(?P<br><br ?/?>)",
            r"<(?P<script>su[bp])>(?P<index>[^<>]*+)</su[bp]>",
            rf"(?P<tag></?(?:{_TAGS})(?: +[a-z-]+=\"[^<>\"]*+\")*+ ?/?>|<!--[^<>]*-->)",
            r"\[(?P<label>[^\[\]]*+)\]\((?P<target>(?:https?://|#)[^\s()]*+)\)",
            r"(?P<tie>(?<=\w\.)~(?=[(\d]))",
            r"(?P<emphasis>\*++|_++)",
        ]
    ),
    re.DOTALL,
)
_SPECIAL = re.compile(r"[$\\`&<\[~*_]")
_MATH_ENTITY = re.compile(r"&(?:#124|vert|lt|gt|amp);")


def resolve(source: str) -> str:
    """The plain text of a cell, heading or paragraph."""
    source = source.strip()
    if source.startswith(LITERAL_MARK):
        return Literal(_resolve(source.removeprefix(LITERAL_MARK)))
    return _resolve(source)


def _resolve(source: str) -> str:
    if not _SPECIAL.search(source):
        return source
    parts: list[str] = []
    openers: dict[str, list[int]] = {}
    end = 0
    for token in _TOKEN.finditer(source):
        parts.append(source[end : token.start()])
        end = token.end()
        run = token["emphasis"]
        if not run:
            parts.append(_meaning(token))
        elif openers.get(run) and _closes(source, token):
            parts[openers[run].pop()] = ""
        else:
            if len(run) <= 3 and _opens(source, token):
                openers.setdefault(run, []).append(len(parts))
            parts.append(run)
    return "".join(parts) + source[end:]


def _opens(source: str, run: re.Match[str]) -> bool:
    before, after = source[run.start() - 1 : run.start()], source[run.end() : run.end() + 1]
    return before in ' (["“—–/*_>' and after not in " ),;]{"


def _closes(source: str, run: re.Match[str]) -> bool:
    before, after = source[run.start() - 1], source[run.end() : run.end() + 1]
    return before not in " ^" and (run[0] == "**" or not (after.isalnum() or after == "{"))


def _meaning(token: re.Match[str]) -> str:
    kind = token.lastgroup or ""
    text = token[kind]
    match kind:
        case "math":
            return _MATH_ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
        case "quoted" | "display" | "parens":
            return f"${text.strip()}$"
        case "command":
            from visa_agent.spec.formats.latex_text import resolve_source

            return resolve_source(text)
        case "entity":
            return _character(text)
        case "index":
            return f"{'_' if token['script'] == 'sub' else '^'}{{{text}}}"
        case "target":
            label = _resolve(token["label"])
            return label if text.startswith("#") or text == label else f"{label} ({text})"
    return {"br": "\n", "tag": "", "tie": " "}.get(kind, text)


def _character(entity: str) -> str:
    # HTML maps or drops the numbers of control characters; a spec must keep them.
    if entity[2:-1].isdigit() and entity[1] == "#" and int(entity[2:-1]) < 0xD800:
        return chr(int(entity[2:-1]))
    return " " if entity == "&nbsp;" else html.unescape(entity)


_UNPRINTABLE = "\x00-\x1f\x7f-\xa0\u2028-\u202e\u2066-\u2069\ufeff\u200b"
_HTML = r"<(?:[A-Za-z][A-Za-z0-9+.-]*+[\s/>:@]|[/!?])"
_LIVE_IN_MATH = re.compile(rf"[`{_UNPRINTABLE}]|\]\(")
_LIVE_IN_TEXT = re.compile(
    rf"[`${_UNPRINTABLE}]|\\(?=[^A-Za-z0-9 ]|\Z|(?:{_COMMANDS})\b)|<(?=[A-Za-z/!?])|&(?=#?\w+;)"
    r"|\](?=\()|~(?=~)|(?<=[~.])~|(?<![^\W_])_|(?<! )\*|\*(?! )"
)
_EVERYTHING = re.compile(rf"[`$\\<&\[\]~_*{_UNPRINTABLE}]")
_MATH_SPAN = re.compile(f"({MATH})")


def escape(text: str) -> str:
    """One line of Markdown that shows `text` as it is, and that `resolve` turns back into it."""
    mark = LITERAL_MARK if isinstance(text, Literal) else ""
    if text == "*":
        return mark + text
    parts = _MATH_SPAN.split(text)
    for index, part in enumerate(parts):
        if index % 2 == 0:
            parts[index] = _LIVE_IN_TEXT.sub(_escaped, part)
        elif _LIVE_IN_MATH.search(part) or holds_html(part, text):
            parts[index] = _EVERYTHING.sub(_escaped, part)
    source = _keep_edges("".join(parts))
    if _resolve(source) != text:
        source = _keep_edges(_EVERYTHING.sub(_escaped, text))
    return mark + source


def holds_html(part: str, whole: str) -> bool:
    """Whether a renderer that knows no mathematics would find a tag that begins in `part`."""
    return bool(re.search(_HTML, part)) and (">" in whole or "\n" in whole)


def _escaped(found: re.Match[str]) -> str:
    character = found[0]
    if character == "\n":
        return "<br>"
    return f"\\{character}" if "!" <= character <= "~" else f"&#{ord(character)};"


def _keep_edges(source: str) -> str:
    if source[:1].isspace():
        source = f"&#{ord(source[0])};{source[1:]}"
    if source[-1:].isspace():
        source = f"{source[:-1]}&#{ord(source[-1])};"
    return source
