"""Rich Text Format as Markdown, by way of Word's elements, whose equations it shares."""

import codecs
import re
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, SubElement

from visa_agent.sources.markup import Gap, Reading, unread
from visa_agent.sources.pictures import stored_picture
from visa_agent.sources.rich_text_tokens import Group, Word, parse_rich_text
from visa_agent.sources.symbol_font import from_font
from visa_agent.sources.word import to_reading
from visa_agent.sources.word_building import RunFormat, WordDraft, add_run, setting

_NOT_SHOWN = re.compile(
    r"fonttbl|colortbl|stylesheet|info|(header|footer)[lrf]?|nonshppict|nonesttables|mmathPict"
    r"|listtable|listoverridetable|revtbl|xe|tc|pn|sp|shprslt|mmathPr|moMathParaPr"
)
_READ_THOUGH_OPTIONAL = ("shppict", "shpinst", "nesttableprops")
_CHARACTERS = {"tab": "\t", "line": "\n", "emdash": "—", "endash": "–", "bullet": "•", "_": "-"}
_CHARACTERS |= {"lquote": "‘", "rquote": "’", "ldblquote": "“", "rdblquote": "”"}
_CHARACTERS |= dict.fromkeys(("~", "emspace", "enspace", "qmspace"), " ")
_CHARACTERS |= {"nestcell": ", ", "nestrow": "; "}
_CODE_PAGES = {77: "mac_roman", 128: "cp932", 129: "cp949", 134: "cp936", 136: "cp950"}
_CODE_PAGES |= {161: "cp1253", 162: "cp1254", 163: "cp1258", 177: "cp1255", 178: "cp1256"}
_CODE_PAGES |= {0: "cp1252", 2: "latin-1", 186: "cp1257", 204: "cp1251", 222: "cp874"}
_CODE_PAGES |= {238: "cp1250"}
_MATH_WORDS = {
    "msty": ("sty", ("p", "b", "i", "bi")),
    "mscr": ("scr", ("roman", "script", "fraktur", "double-struck", "sans-serif", "monospace")),
}
_SYMBOL_FIELD = re.compile(r'\s*SYMBOL\s+(\d{1,3})\b.*?\\f\s*"([^"]*)"')
_TWIPS_PER_POINT = 20


@dataclass
class _Format:
    """What a group inherits, and its end restores."""

    run: RunFormat = field(default_factory=RunFormat)
    code_page: str = "cp1252"
    fallback_length: int = 1
    is_deleted: bool = False
    paragraph: dict[str, int] = field(default_factory=dict)


@dataclass
class _Flow:
    """A stream of paragraphs and table rows: the body, a note or a text box."""

    target: Element
    paragraph: Element = field(default_factory=lambda: Element("p"))
    cell: Element = field(default_factory=lambda: Element("tc"))
    row: Element = field(default_factory=lambda: Element("tr"))
    merged: list[bool] = field(default_factory=lambda: [False])
    """For each column, whether its cell carries on the one above."""


def read_rich_text(content: bytes, name: str) -> Reading:
    root = parse_rich_text(content, name)
    translator = _Translator(root)
    translator.read(root, _Format(code_page=translator.code_page), translator.draft.body)
    return to_reading(translator.draft)


class _Translator:
    def __init__(self, root: Group) -> None:
        self.draft = WordDraft()
        self.code_page = (
            "mac_roman" if Word("mac") in root.items else _known(root.number("ansicpg"))
        )
        self._fonts: dict[int | None, tuple[str, str]] = {}
        self._default_font = root.number("deff")
        table = root.find("fonttbl") or Group()
        for font in _font_entries(table):
            name = font.text.decode("latin-1").strip(" ;")
            page = _CODE_PAGES.get(font.number("fcharset") or -1, self.code_page)
            self._fonts[font.number("f")] = (name, "latin-1" if name == "Symbol" else page)
        self._headings = {
            style.number("s"): int(found[1])
            for style in (root.find("stylesheet") or Group()).groups
            if (found := re.fullmatch(rb"\s*heading ([1-9]);?", style.text, re.IGNORECASE))
        }

    def read(self, group: Group, form: _Format, target: Element) -> None:
        flow = _Flow(target)
        self._walk(group, form, flow)
        self._end_paragraph(flow, form)
        target.extend(flow.cell)

    def _walk(self, group: Group, outer: _Format, flow: _Flow) -> None:
        form = replace(outer, paragraph=dict(outer.paragraph))
        text, to_skip = "", 0
        for item in (*group.items, Word("")):
            if isinstance(item, bytes):
                text += item[to_skip:].decode(form.code_page, "replace")
                to_skip = 0
            elif isinstance(item, Word) and item.name == "u":
                text += chr((item.number or 0) % 0x10000)
                to_skip = form.fallback_length
            else:
                self._write(text, form, flow)
                text, to_skip = "", 0
                if isinstance(item, Word):
                    self._word(item, form, flow)
                else:
                    self._group(item, form, flow)

    def _write(self, text: str, form: _Format, flow: _Flow) -> None:
        if text and form.is_deleted:
            SubElement(flow.paragraph, "del")
        elif text:
            whole = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            add_run(flow.paragraph, whole.replace("\ufffd", unread(Gap.CHARACTERS)), form.run)

    def _word(self, word: Word, form: _Format, flow: _Flow) -> None:
        name, is_on = word.name, word.number != 0
        if name in _CHARACTERS:
            self._write(_CHARACTERS[name], form, flow)
        elif name in ("par", "sect", "page", "cell", "row"):
            self._end(name, form, flow)
        elif name in ("f", "plain"):
            number = word.number if name == "f" else self._default_font
            font, form.code_page = self._fonts.get(number, ("", self.code_page))
            form.run = replace(form.run, font=font) if name == "f" else RunFormat(font)
            form.is_deleted &= name == "f"
        elif name in ("super", "sub", "nosupersub", "up", "dn"):
            script = {"up": "super", "dn": "sub", "nosupersub": ""}.get(name, name)
            form.run = replace(form.run, script=script * is_on)
        elif name in ("strike", "striked"):
            form.run = replace(form.run, is_struck=is_on)
        elif name == "v":
            form.run = replace(form.run, is_hidden=is_on)
        elif name in ("deleted", "mvf"):
            form.is_deleted = is_on
        elif name == "uc":
            form.fallback_length = max(word.number or 0, 0)
        elif name == "pard":
            form.paragraph = {}
        elif name in ("s", "li", "fi", "ilvl", "outlinelevel", "intbl"):
            form.paragraph[name] = word.number or 0
        elif name == "trowd":
            flow.merged = [False]
        elif name == "clvmrg":
            flow.merged[-1] = True
        elif name == "cellx":
            flow.merged.append(False)
        elif name in _MATH_WORDS:
            tag, values = _MATH_WORDS[name]
            setting(flow.paragraph, f"rPr/{tag}", values[(word.number or 0) % len(values)])
        elif name == "mnor":
            setting(flow.paragraph, "rPr/nor")

    def _end(self, name: str, form: _Format, flow: _Flow) -> None:
        if name != "row":
            self._end_paragraph(flow, form, in_cell=name == "cell")
        if name == "cell":
            flow.row.append(flow.cell)
            flow.cell = Element("tc")
        elif name == "row":
            for cell, is_merged in zip(flow.row, flow.merged, strict=False):
                if is_merged:
                    setting(cell, "tcPr/vMerge")
            if not len(flow.target) or flow.target[-1].tag != "tbl":
                SubElement(flow.target, "tbl")
            flow.target[-1].append(flow.row)
            flow.row = Element("tr")

    def _end_paragraph(self, flow: _Flow, form: _Format, in_cell: bool = False) -> None:
        paragraph, numbers = flow.paragraph, form.paragraph
        level = self._headings.get(numbers.get("s", -1), 10) - 1
        setting(paragraph, "pPr/outlineLvl", str(numbers.get("outlinelevel", level)))
        setting(paragraph, "pPr/ind").set("left", str(numbers.get("li", 0) + numbers.get("fi", 0)))
        setting(paragraph, "pPr/label").set("level", str(numbers.get("ilvl", 0)))
        (flow.cell if in_cell or "intbl" in numbers else flow.target).append(paragraph)
        flow.paragraph = Element("p")

    def _group(self, group: Group, form: _Format, flow: _Flow) -> None:
        name, paragraph = group.name, flow.paragraph
        apart = replace(form, paragraph={})
        if name in ("pict", "object", "footnote", "mmath") and form.is_deleted:
            SubElement(paragraph, "del")
        elif name in ("pict", "object"):
            self._picture(group, paragraph)
        elif name in ("footnote", "annotation"):
            kind = "endnote" if Word("ftnalt") in group.items else name
            note = self.draft.add_note("comment" if name == "annotation" else kind, paragraph)
            self.read(group, replace(apart, run=RunFormat()), note)
        elif name == "shp" and (box := group.find("shptxt")):
            self.read(box, apart, self.draft.add_text_box(paragraph))
        elif name in ("shp", "shpgrp", "do"):
            self._shape(group, form, flow)
        elif name in ("listtext", "pntext"):
            label = self._plain(group, form).strip()
            setting(paragraph, "pPr/label", label if re.search("[0-9.)]", label) else "-")
        elif name == "field":
            self._field(group, form, flow)
        elif name in ("mmath", "moMath", "moMathPara"):
            self._math(group, form, paragraph)
        elif not _NOT_SHOWN.fullmatch(name) and (
            not group.is_optional or name in _READ_THOUGH_OPTIONAL
        ):
            self._walk(group, form, flow)

    def _shape(self, group: Group, form: _Format, flow: _Flow) -> None:
        if group.find("pict"):
            self._picture(group, flow.paragraph)
        else:
            self._write(unread(Gap.DRAWING), replace(form, run=RunFormat()), flow)

    def _plain(self, group: Group, form: _Format) -> str:
        holder = Element("body")
        self.read(group, replace(form, paragraph={}), holder)
        return "".join(holder.itertext())

    def _field(self, group: Group, form: _Format, flow: _Flow) -> None:
        parts = {part.name: part for part in group.groups}
        instruction = self._plain(parts.get("fldinst", Group()), form)
        if found := _SYMBOL_FIELD.match(instruction):
            sign = from_font(chr(0xF000 + int(found[1])), found[2])
            self._write(sign, replace(form, run=replace(form.run, font="")), flow)
        else:
            SubElement(SubElement(flow.paragraph, "r"), "instrText").text = instruction
            self._walk(parts.get("fldrslt", Group()), form, flow)

    def _picture(self, group: Group, paragraph: Element) -> None:
        picture = group if group.name == "pict" else group.find("pict") or Group()
        try:
            content = picture.binary or bytes.fromhex(picture.text.decode("ascii"))
        except ValueError:
            content = b""
        width, height = (
            (picture.number(goal) or 0) * (picture.number(scale) or 100) / 100 / _TWIPS_PER_POINT
            for goal, scale in (("picwgoal", "picscalex"), ("pichgoal", "picscaley"))
        )
        program = (group.find("objclass") or Group()).text.decode("latin-1")
        self.draft.add_picture(
            paragraph,
            stored_picture(content),
            (width, height),
            program=program if group.name == "object" else None,
        )

    def _math(self, group: Group, form: _Format, parent: Element) -> None:
        """A group named "m" and an element's name is that element of a Word equation."""
        tag = group.name[1:]
        if _NOT_SHOWN.fullmatch(group.name) or (group.is_optional and group.name[:1] != "m"):
            return
        if parent.tag.endswith("Pr") and not tag.endswith("Pr"):
            SubElement(parent, tag, val=self._plain(group, form).strip())
        elif group.name in ("mr", "mctrlPr"):
            self._math_run(group, form, parent)
        elif group.name[:1] == "m" and tag not in ("math", ""):
            self._math_children(group, form, SubElement(parent, tag))
        else:
            self._math_children(group, form, parent)

    def _math_children(self, group: Group, outer: _Format, parent: Element) -> None:
        form, loose = replace(outer), Group()
        for item in (*group.items, Group()):
            if not isinstance(item, Group):
                loose.items.append(item)
                continue
            self._math_run(loose, form, parent)
            for word in loose.items:
                if isinstance(word, Word):
                    self._word(word, form, _Flow(Element("")))
            loose = Group()
            if item.items:
                self._math(item, form, parent)

    def _math_run(self, group: Group, form: _Format, parent: Element) -> None:
        flow = _Flow(Element(""))
        self._walk(group, replace(form, run=replace(form.run, script="")), flow)
        if group.name == "mctrlPr" and (form.is_deleted or Word("deleted") in group.items):
            setting(parent, "ctrlPr/del")
        for run in flow.paragraph.findall("r"):
            run.extend(flow.paragraph.findall("rPr"))
            parent.append(run)


def _known(code_page: int | None) -> str:
    try:
        return codecs.lookup(f"cp{code_page}").name
    except LookupError:
        return "cp1252"


def _font_entries(table: Group) -> list[Group]:
    """Each font has a group of its own, except in files from macOS."""
    entries = table.groups
    loose = Group()
    for item in table.items:
        if isinstance(item, Word) and item.name == "f":
            entries.append(loose := Group())
        loose.items.append(item)
    return entries
