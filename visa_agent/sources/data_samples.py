"""A data file as a description and its first lines, so that its numbers do not flood the source."""

import re
import struct
from contextlib import suppress
from pathlib import Path, PurePath

from visa_agent.base.decoding import decode_text
from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted
from visa_agent.datafiles.opening import plain_name, reported
from visa_agent.datafiles.workbooks import archive_members
from visa_agent.runtime.numerals import is_empty
from visa_agent.sources import markup
from visa_agent.sources.limits import DATA_PREVIEW_LINES
from visa_agent.sources.markup import Gap, Reading

# A short table may be the model's parameters, of which none should be lost.
_WHOLE_NUMBERS = 2_000
_WHOLE_TABLE = 20_000
_SAMPLE_CHARACTERS = 2_500
_LINE_CHARACTERS = 300
_DATA = ".csv .tsv .dat .asc .json .jsonl .geojson .graphml .xml".split()
_DOCUMENTS = """.md .markdown .rmd .qmd .rst .tex .pdf .doc .docx .odt .html .htm .ipynb .nlogo
.nlogox .nlogo3d .nlogox3d .nls .alp .alpx .gaml .py .r .m .jl .java .groovy .c .cpp .h .cs .js
.ts .png .jpg .jpeg .gif .svg""".split()
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def is_document(name: str) -> bool:
    return PurePath(name).suffix.lower() in _DOCUMENTS


def may_be_binary_data(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff", ".shp", ".npy", ".zip", ".gz")


def sample_of_text(text: str, name: str, in_folder: bool) -> Reading | None:
    """None if it is not data, or short enough to be read whole."""
    if len(text) <= _WHOLE_NUMBERS or is_document(name):
        return None
    share = _share_of_numbers(text)
    is_data = share > 0.5 or (in_folder and PurePath(name).suffix.lower() in _DATA)
    if share < 0.9 and not (is_data and len(text) > _WHOLE_TABLE):
        return None
    return _sample(text.rstrip("\n").split("\n"), _described(text.encode(), name))


def _share_of_numbers(text: str) -> float:
    """In the start, the middle or the end, whichever has least. Prose may stand above a table."""
    shares = []
    for start in (0, len(text) // 2, max(len(text) - 20_000, 0)):
        words = re.findall(r'[^\s,;|"\[\]()]+', text[start : start + 20_000])
        numbers = sum(bool(_NUMBER.fullmatch(word)) or is_empty(word) for word in words)
        shares.append(numbers / max(len(words), 1))
    return min(shares)


def _described(content: bytes, name: str) -> str:
    from visa_agent.datafiles.contents import contents_of
    from visa_agent.datafiles.descriptions import describe

    with suppress(VisaError), reported():
        return describe(contents_of(content, name, []))
    return ""


def _sample(lines: list[str], description: str) -> Reading:
    shown: list[str] = []
    for line in lines[:DATA_PREVIEW_LINES]:
        if (
            sum(map(len, shown)) < _SAMPLE_CHARACTERS
            and sum(one.endswith("...") for one in shown) < 2
        ):
            is_long = len(line) > _LINE_CHARACTERS
            shown.append(
                line[:_LINE_CHARACTERS].rstrip("0123456789.+-") + "..." if is_long else line
            )
    size = f"{counted(len(lines), 'line')} in all" if lines else "its values"
    # A table's own first lines say as much as its description.
    about = [f"Data: {description}."] * bool(description and " the headings " not in description)
    return Reading("\n".join([*about, *shown, markup.unread(Gap.DATA, size)]), is_code=True)


def sample_of_resource(content: bytes, name: str) -> str:
    try:
        text = decode_text(content, name)
    except VisaError:
        return _sample([], _described(content, name)).text
    sample = sample_of_text(text, name, True)
    return sample.text if sample else text


def sample_of_binary(content: bytes, path: Path) -> Reading | None:
    """Of a workbook, a GeoTIFF, shapes, an array or a packed table. None for any other file."""
    if not _is_binary_data(content, path):
        return None
    from visa_agent.datafiles.contents import Text, open_data
    from visa_agent.datafiles.descriptions import describe
    from visa_agent.datafiles.rasters import Raster

    with reported():
        contents = open_data(path, [])
        description = describe(contents)
    if isinstance(contents, Raster) and not contents.is_mapped:
        return None
    if isinstance(contents, Text):
        return _sample(contents.text.rstrip("\n").split("\n"), description)
    if not isinstance(contents, list):
        return _sample([], description)
    parts = []
    for sheet in contents:
        lines = [" | ".join(cells) for _, cells in sheet.rows]
        text = "\n".join(lines)
        whole = len(text) <= (_WHOLE_TABLE if _share_of_numbers(text) < 0.9 else _WHOLE_NUMBERS)
        title = f"Sheet {sheet.name.rpartition('#')[2]}:\n" * (len(contents) > 1)
        parts.append(title + (text if whole else _sample(lines, "").text))
    return Reading("\n".join([f"Data: {description}.", *parts]), is_code=True)


def _is_binary_data(content: bytes, path: Path) -> bool:
    if content.startswith(b"PK\x03\x04"):
        with suppress(VisaError):
            members = archive_members(content, str(path))
            return "xl/workbook.xml" in members or any(one.endswith(".shp") for one in members)
    if plain_name(path) != path:
        return plain_name(path).suffix.lower() in (*_DATA, ".txt")
    if content.startswith((b"II", b"MM")) and path.suffix.lower() in (".tif", ".tiff"):
        # The tags that place a picture on a map, each followed by its type.
        form = "<HH" if content.startswith(b"II") else ">HH"
        return any(struct.pack(form, tag, 12) in content for tag in (33922, 34264))
    is_old_workbook = content.startswith(b"\xd0\xcf\x11\xe0") and path.suffix.lower() == ".xls"
    return is_old_workbook or content.startswith((b"\x93NUMPY", b"\0\0\x27\x0a"))
