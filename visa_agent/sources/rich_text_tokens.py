"""Rich Text Format's syntax: nested groups of control words and text."""

import re
from array import array
from dataclasses import dataclass, field

from visa_agent.base.errors import VisaError
from visa_agent.sources.limits import MAX_ELEMENTS, MAX_NESTING

_TOKEN = re.compile(
    rb"\\(?P<word>[A-Za-z]{1,32})(?P<number>-?\d{1,10})? ?|(?P<hex>(?:\\'[0-9A-Fa-f]{2})+)"
    rb"|\\(?P<sign>.)|(?P<brace>[{}])|(?P<text>[^\\{}]+)",
    re.DOTALL,
)
_LONGEST_JOINED = 20_000


@dataclass(frozen=True)
class Word:
    name: str
    number: int | None = None


@dataclass
class Group:
    items: list["Group | Word | bytes"] = field(default_factory=list)
    is_optional: bool = False
    """A reader that does not know it is to pass over it."""
    binary: bytes = b""

    @property
    def name(self) -> str:
        return self.items[0].name if self.items and isinstance(self.items[0], Word) else ""

    @property
    def groups(self) -> list["Group"]:
        return [item for item in self.items if isinstance(item, Group)]

    @property
    def text(self) -> bytes:
        return b"".join(item for item in self.items if isinstance(item, bytes))

    def number(self, name: str) -> int | None:
        words = (item for item in self.items if isinstance(item, Word) and item.name == name)
        return next((word.number for word in words), None)

    def find(self, name: str) -> "Group | None":
        """The first group of that name, at any depth."""
        found = (group if group.name == name else group.find(name) for group in self.groups)
        return next(filter(None, found), None)


def parse_rich_text(content: bytes, name: str) -> Group:
    if content.count(b"{") + content.count(b"\\") > 3 * MAX_ELEMENTS:
        raise VisaError(f"{name} has more than the limit of {3 * MAX_ELEMENTS:,} RTF commands.")
    stack, position = [Group()], content.index(b"{") + 1
    while token := _TOKEN.match(content, position):
        position, group = token.end(), stack[-1]
        if token["brace"] == b"{":
            stack.append(Group())
            group.items.append(stack[-1])
            if len(stack) > MAX_NESTING:
                raise VisaError(f"{name} nests RTF deeper than the limit of {MAX_NESTING} levels.")
        elif token["brace"]:
            if len(stack) == 1:
                return group
            stack.pop()
        elif token["word"] == b"bin":
            length = max(int(token["number"] or 0), 0)
            group.binary, position = content[position : position + length], position + length
        elif token["sign"] == b"*":
            group.is_optional |= not group.items
        elif item := _item(token):
            last = group.items[-1] if group.items else None
            # The two bytes of one character may be written in different ways.
            if isinstance(item, bytes) and isinstance(last, bytes) and len(last) < _LONGEST_JOINED:
                group.items[-1] = last + item
            else:
                group.items.append(item)
    raise VisaError(f"{name} is an RTF file that is cut short. Save or download it again.")


def as_rich_text(text: str) -> bytes:
    """RTF is bytes, but an editor may have saved it again as UTF-16."""
    units = array("H", text.encode("utf-16", "surrogatepass"))[1:]
    return b"".join(bytes([unit]) if unit < 128 else rb"{\uc0\u%d}" % unit for unit in units)


def _item(token: re.Match[bytes]) -> Word | bytes:
    if token["word"]:
        return Word(token["word"].decode(), int(token["number"]) if token["number"] else None)
    if token["hex"]:
        return bytes.fromhex(token["hex"].replace(b"\\'", b"").decode())
    if sign := token["sign"]:
        return sign if sign in b"\\{}" else Word("par" if sign in b"\r\n" else chr(sign[0]))
    return token["text"].translate(None, b"\r\n")
