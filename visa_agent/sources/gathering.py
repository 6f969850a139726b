"""Which files the named paths stand for, what each is called, and which are left out."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from visa_agent.base.confinement import may_follow
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.sources.anylogic_parts import PARTS_FOLDER
from visa_agent.sources.data_samples import may_be_binary_data
from visa_agent.sources.limits import (
    MAX_BINARY_DATA_BYTES,
    MAX_BINARY_DATA_FILES,
    MAX_FOLDER_DEPTH,
    MAX_FOLDER_ENTRIES,
)
from visa_agent.sources.privacy import has_secret_name

_VENDORED_FOLDER = re.compile(
    r"node_modules|vendor|third[_-]?party|site-packages|venv|renv|packrat|__pycache__|__MACOSX"
    r"|build|dist|target|_site|_book|_freeze|site_libs|.*\.egg-info",
    re.IGNORECASE,
)
_BOILERPLATE = re.compile(
    r"(licen[cs]e|copying)([.-].*)?|.*[.-]lock(\.json|\.yaml)?|.*\.min\.\w+|.*~|~\$.*"
    r"|.*\.(bak|orig|autosave|original\.alp|log|aux|toc|bbl|blg|fls|fdb_latexmk|sty|bst|css|map)",
    re.IGNORECASE,
)
_BINARY = re.compile(
    r".*\.(png|jpe?g|gif|svg|eps|tiff?|bmp|ico|mp[34]|avi|mov|jar|class|py[cd]|so|dll|exe|o"
    r"|shp|shx|dbf|nc|h5|np[yz]|pkl|rds|rdata|parquet|sqlite|ttf|woff2?|zip|gz|7z)",
    re.IGNORECASE,
)
_INCLUDABLE = (".tex", ".nls", ".md", ".qmd", ".rmd", ".gaml", ".experiment", ".rst", ".adoc")
_PICTURES = (".png", ".jpg", ".jpeg", ".pdf", ".gif", ".tif", ".tiff", ".bmp", ".webp", ".svg")
# A GAMA project keeps its models in sibling folders, which import from each other.
_IMPORTED_FROM_ANYWHERE = ".gaml"


@dataclass(frozen=True)
class Entry:
    path: Path
    name: str
    in_folder: bool
    # For an included file: the folder of the file at the head of the chain.
    main_folder: Path | None


class Gathering:
    def __init__(self, paths: Sequence[Path]) -> None:
        for path in paths:
            _check_named(path)
        self._bases = _bases(paths)
        self._roots = [path for path in paths if path.is_dir()]
        self._seen: set[str] = set()
        self._visited = 0
        self._data_sizes: list[int] = []
        self.skipped: dict[str, list[str]] = defaultdict(list)
        self.entries: list[Entry] = []
        # A file that is named is read in full and in its place, even if a folder holds it too.
        named = {os.path.realpath(path) for path in paths}
        for path in paths:
            if path.is_dir():
                files = self._walk(path, Path(os.path.realpath(path)), depth=0)
                for file in files:
                    if os.path.realpath(file) not in named:
                        self._add(file, in_folder=True)
            else:
                self._add(path, in_folder=False)

    def include(self, entry: Entry, target: str) -> bool:
        """Queue a file that `entry` pulls in, if it is of a fitting kind and in the same folder."""
        for path, is_near in _places(entry, target):
            if os.path.realpath(path) in self._seen:
                return True
            if is_near and _is_file_of(path, _INCLUDABLE):
                self._add(path, True, entry.main_folder or entry.path.parent)
                return True
        return False

    def linked_picture(self, entry: Entry, target: str) -> Path | None:
        """The picture that `entry` shows, if it lies among the files that the user named."""
        roots = [Path(os.path.realpath(root)) for root in self._roots]
        # LaTeX adds the extension itself.
        for suffix in ("", *_PICTURES):
            for path, is_near in _places(entry, target + suffix):
                is_named = any(_lies_openly_in(path, root) for root in roots)
                if (is_near or is_named) and _is_file_of(path, _PICTURES):
                    self._no_longer_skipped(path)
                    return path
        return None

    def _no_longer_skipped(self, path: Path) -> None:
        if self._name(path) in self.skipped.get("not text", ()):
            self.skipped["not text"].remove(self._name(path))
            if not self.skipped["not text"]:
                del self.skipped["not text"]

    def _add(self, path: Path, in_folder: bool, main_folder: Path | None = None) -> None:
        real = os.path.realpath(path)
        if real not in self._seen:
            self._seen.add(real)
            self.entries.append(Entry(path, self._name(path), in_folder, main_folder))

    def _name(self, path: Path) -> str:
        path = _absolute(path)
        base = next((base for base in self._bases if path.is_relative_to(base)), path.parent)
        name = path.relative_to(base).as_posix()
        printable = "".join(char if char.isprintable() else "?" for char in name)
        return unicodedata.normalize("NFC", printable)

    def _walk(self, folder: Path, root: Path, depth: int) -> Iterator[Path]:
        if depth > MAX_FOLDER_DEPTH:
            raise VisaError(f"{folder} lies deeper than the limit of {MAX_FOLDER_DEPTH} folders.")
        run_files = _run_files(folder)
        for path in self._listing(folder):
            try:
                reason = "visa-agent's own output" if path in run_files else _why_skip(path, root)
                if reason == "not text" and self._has_room_for_data(path):
                    reason = None
                if reason is None and path.is_dir():
                    yield from self._walk(path, root, depth + 1)
                elif reason is None:
                    yield path
            except OSError:
                reason = "not readable"
            if reason:
                self.skipped[reason].append(self._name(path))

    def _has_room_for_data(self, path: Path) -> bool:
        """Binary data are described, but a folder of results must not break the limits."""
        if not (path.is_file() and may_be_binary_data(path)):
            return False
        sizes = [*self._data_sizes, path.stat().st_size]
        if len(sizes) > MAX_BINARY_DATA_FILES or sum(sizes) > MAX_BINARY_DATA_BYTES:
            return False
        self._data_sizes = sizes
        return True

    def _listing(self, folder: Path) -> list[Path]:
        paths = list(folder.iterdir())
        self._visited += len(paths)
        if self._visited > MAX_FOLDER_ENTRIES:
            raise VisaError(
                f"The folders hold more than the limit of {MAX_FOLDER_ENTRIES:,} entries. "
                "Name only the files that describe the model."
            )
        return sorted(paths, key=_order)


def _places(entry: Entry, target: str) -> Iterator[tuple[Path, bool]]:
    """Where a file that `entry` names may lie, and whether it may be read from there."""
    # LaTeX looks beside the main file, wherever the including file lies.
    folders = (entry.path.parent, entry.main_folder or entry.path.parent)
    roots = [Path(os.path.realpath(folder)) for folder in folders]
    target = target.replace("\0", "").replace("\\", "/")
    for folder, root in zip(folders, roots, strict=True):
        real = Path(os.path.realpath(folder / target))
        is_near = any(_lies_openly_in(real, base) for base in roots)
        if real.suffix == _IMPORTED_FROM_ANYWHERE and not Path(target).is_absolute():
            shared = Path(os.path.commonpath([real, root]))
            is_near = may_follow(real) and _lies_openly_in(real, shared)
        yield (_absolute(folder / os.path.relpath(real, root)) if is_near else real), is_near


def _lies_openly_in(path: Path, root: Path) -> bool:
    real = Path(os.path.realpath(path))
    return real.is_relative_to(root) and not any(
        part.startswith(".") for part in real.relative_to(root).parts
    )


def _is_file_of(path: Path, suffixes: tuple[str, ...]) -> bool:
    try:
        return path.suffix.lower() in suffixes and path.is_file()
    except OSError:
        return False


def _order(path: Path) -> tuple[bool, list[str], str]:
    """The README first, then by name with "2" before "10", on every file system alike."""
    name = unicodedata.normalize("NFC", path.name)
    pieces = re.split(r"([0-9]+)", name.casefold())
    padded = [piece.zfill(20) if piece.isdecimal() else piece for piece in pieces]
    return not name.casefold().startswith("readme"), padded, name


def _check_named(path: Path) -> None:
    try:
        path.stat()
        if path.is_dir():
            next(path.iterdir(), None)
    except (FileNotFoundError, NotADirectoryError):
        if re.match(r"https?:", str(path)):
            raise VisaError(f"{path} is a web address. Download it and name the file.") from None
        raise VisaError(f"{path} does not exist.") from None
    except OSError as error:
        raise VisaError(f"{path} cannot be read: {error.strerror}.") from None
    if not path.is_dir() and has_secret_name(path.name):
        raise VisaError(
            f"{path} is named like a file of credentials, and sources are sent to a language "
            "model. Leave it out, or rename it if it holds none."
        )


def _absolute(path: Path) -> Path:
    """Without following links, so that a file keeps the name that the user gave it."""
    return Path(os.path.normpath(path.absolute()))


def _bases(paths: Sequence[Path]) -> list[Path]:
    """The folders that names are relative to. Names never show where on the disk those lie."""
    folders = {_absolute(path) if path.is_dir() else _absolute(path).parent for path in paths}
    outermost = [folder for folder in folders if folders.isdisjoint(folder.parents)]
    return outermost if len(outermost) == 1 else sorted(folder.parent for folder in outermost)[::-1]


def _is_run_folder(folder: Path) -> bool:
    manifest = RunFolder(folder).manifest
    if not manifest.is_file():
        return False
    with manifest.open("rb") as file:
        return b'"visa_agent"' in file.read(65536)


def _run_files(folder: Path) -> set[Path]:
    """What a run wrote here, if the user made this very folder the run folder."""
    if not _is_run_folder(folder):
        return set()
    run = RunFolder(folder)
    places = (getattr(run, name) for name in dir(run) if not name.startswith("_"))
    return {place for place in places if isinstance(place, Path)} | {folder / "report.html"}


def _why_skip(path: Path, root: Path) -> str | None:
    is_folder = path.is_dir()
    if not is_folder and has_secret_name(path.name):
        return "may hold secrets"
    if path.name.startswith("."):
        return "hidden"
    if not Path(os.path.realpath(path)).is_relative_to(root):
        return "link that leads outside the folder"
    # What such a link leads to is read under its own name, or was skipped for a reason.
    if path.is_symlink():
        return "link within the folder"
    if not is_folder:
        if not path.is_file() or _BINARY.fullmatch(path.name):
            return "not text"
        return "licence, backup or generated file" if _BOILERPLATE.fullmatch(path.name) else None
    if _is_run_folder(path):
        return "visa-agent's own output"
    if path.name == PARTS_FOLDER and any(path.parent.glob("*.alpx")):
        return "read with its .alpx file"
    if path.name.lower() in ("secrets", "credentials"):
        return "may hold secrets"
    is_environment = (path / "pyvenv.cfg").exists() or (path / "conda-meta").exists()
    return "vendored or built" if is_environment or _VENDORED_FOLDER.fullmatch(path.name) else None
