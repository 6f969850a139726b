"""Opens a file of data: finds the part that is meant, unpacks it, and reads it as sheets."""

import bz2
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from visa_agent.base.decoding import decode
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, read_bytes
from visa_agent.datafiles.workbooks import is_workbook, read_workbook
from visa_agent.runtime.delimited import Sheet, read_sheet
from visa_agent.runtime.errors import InputError

MAX_BYTES = 200 * MEGABYTE
PACKED_SUFFIXES = (".gz", ".bz2", ".xz")

_PACKED = {b"\x1f\x8b": ("gzip", gzip), b"BZh": ("bzip2", bz2), b"\xfd7zXZ": ("xz", lzma)}
_AS_CSV = "Save it as CSV."
_REFUSED = {
    b"version https://git-lfs": "is a Git LFS pointer, not the file itself. Run `git lfs pull`.",
    b"PAR1": f"is a Parquet file. {_AS_CSV}",
    b"\x89HDF": f"is an HDF5 or NetCDF file. {_AS_CSV}",
    b"CDF\x01": "is a NetCDF file. Save it as CSV or GeoTIFF.",
    b"MATLAB 5": f"is a MATLAB file. {_AS_CSV}",
    b"SQLite format": "is an SQLite database or a GeoPackage. Save it as CSV or GeoJSON.",
    **dict.fromkeys((b"RDX2\n", b"RDX3\n", b"X\n\0\0"), f"is an R data file. {_AS_CSV}"),
    **dict.fromkeys((b"\x80\x04\x95", b"\x80\x05\x95"), f"is a Python pickle. {_AS_CSV}"),
}


@contextmanager
def reported() -> Iterator[None]:
    """The table reader is copied into projects, so it has an error type of its own."""
    try:
        yield
    except InputError as error:
        raise VisaError(str(error)) from None


def split_part(path: Path) -> tuple[Path, str]:
    """`book.xlsx#Rain` is the sheet Rain of book.xlsx, unless a file has that very name."""
    file, mark, part = path.name.partition("#")
    if mark and file and not path.exists():
        return unnamed(path.with_name(file), path.parent), part
    return path, ""


def unnamed(file: Path, folder: Path) -> Path:
    """A file that the user only implied. Whoever confines paths cannot have checked its links."""
    if not Path(os.path.realpath(file)).is_relative_to(os.path.realpath(folder)):
        raise VisaError(f"{file} is a link that leads out of {folder}. Put the file itself there.")
    return file


def plain_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in PACKED_SUFFIXES else path


def read_unpacked(path: Path) -> bytes:
    content = read_bytes(path, MAX_BYTES)
    for signature, (form, module) in _PACKED.items():
        if content.startswith(signature):
            try:
                with module.open(io.BytesIO(content)) as file:
                    content = file.read(MAX_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise VisaError(f"{path} is a damaged {form} file: {error}.") from None
            if len(content) > MAX_BYTES:
                raise VisaError(f"{path} expands beyond the limit of {MAX_BYTES // MEGABYTE} MB.")
            break
    for signature, cause in _REFUSED.items():
        if content.startswith(signature):
            raise VisaError(f"{path} {cause}")
    if content[257:262] == b"ustar":
        raise VisaError(f"{path} is an archive. Unpack it first.")
    return content


def text_of(content: bytes, name: str, notes: list[str]) -> str:
    text, guess = decode(content, name)
    if guess:
        notes.append(f"It was read as {guess}. If letters look wrong, save it as UTF-8.")
    return text


def read_sheets(content: bytes, name: str, part: str, notes: list[str]) -> list[Sheet]:
    """A workbook's sheets, or the one sheet that a text file is."""
    if is_workbook(content):
        return read_workbook(content, name, part)
    with reported():
        return [read_sheet(text_of(content, name, notes), name)]
