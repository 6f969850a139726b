"""Specs in Word, OpenDocument, RTF, HTML and Excel, through the readers of sources and data."""

from collections.abc import Iterator
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import read_bytes
from visa_agent.datafiles.workbooks import archive_members, read_workbook
from visa_agent.sources.formats import read_file
from visa_agent.sources.limits import MAX_FILE_BYTES
from visa_agent.sources.markup import GAP_MARK, Gap
from visa_agent.sources.parts import find_parts
from visa_agent.spec.formats import MAX_SPEC_BYTES, parse_markdown, require_tables
from visa_agent.spec.formats.assemble import assemble
from visa_agent.spec.formats.blocks import Block
from visa_agent.spec.formats.sheets import read_sheet
from visa_agent.spec.model import ReadingProblem, Spec
from visa_agent.spec.table_definitions import TABLES
from visa_agent.spec_files.workbook_scripts import with_scripts_spelled

_ILLUSTRATIONS = (Gap.PICTURE, Gap.DRAWING)


def read_document(path: Path) -> Spec:
    content = read_bytes(path, MAX_FILE_BYTES)
    read = _from_workbook if _is_workbook(content, str(path)) else _from_text
    return require_tables(read(content, str(path)), path)


def _is_workbook(content: bytes, name: str) -> bool:
    if content.startswith(b"PK"):
        return b"xl/workbook.xml" in content and "xl/workbook.xml" in archive_members(content, name)
    streams = (stream.encode("utf-16-le") in content for stream in ("Workbook", "WordDocument"))
    return list(streams) == [True, False]


def _from_workbook(content: bytes, name: str) -> Spec:
    """A row's line is its number in its sheet."""
    sheets = read_workbook(with_scripts_spelled(content, name), name)
    _require_size(sum(len(cell) + 1 for one in sheets for _, row in one.rows for cell in row), name)
    blocks: list[Block] = []
    try:
        for sheet in sheets:
            blocks += read_sheet(sheet.name.removeprefix(name).removeprefix("#"), list(sheet.rows))
    except VisaError as error:
        raise VisaError(f"{name}: {error}") from None
    return assemble(blocks)


def _from_text(content: bytes, name: str) -> Spec:
    reading = read_file(content, name, in_folder=False)
    _require_size(len(reading.text), name)
    text, _ = find_parts(reading.text, pictures=[None] * len(reading.pictures))
    try:
        spec = parse_markdown(text)
    except VisaError as error:
        raise VisaError(f"{name}: {error}") from None
    spec.reading_problems += _unread_parts(spec)
    spec.reading_problems += [
        ReadingProblem(table="", line=None, message=f"The file {warning}")
        for warning in reading.warnings
    ]
    for part in spec.located():
        part.line = None
    return spec


def _require_size(characters: int, name: str) -> None:
    if characters > MAX_SPEC_BYTES:
        raise VisaError(f"{name} holds more than the limit of {MAX_SPEC_BYTES:,} characters.")


def _unread_parts(spec: Spec) -> Iterator[ReadingProblem]:
    """A picture in a cell may hold anything, so it blocks the rules that need that table."""
    texts = [
        (table.code, f"Row {number} of {table.code}", row.model_dump_json())
        for table in TABLES
        for number, row in enumerate(table.rows(spec) or (), start=1)
    ]
    texts += [
        ("", f"The text under {note.section or 'the title'}", note.text) for note in spec.notes
    ]
    for code, where, text in texts:
        for kind in dict.fromkeys(GAP_MARK.findall(text)):
            if code or kind not in _ILLUSTRATIONS:
                message = f"{where} has a part that cannot be read ({kind}). Type it out."
                yield ReadingProblem(table=code, line=None, message=message)
