"""Gives a spec that already exists a run folder."""

from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest, digest_json
from visa_agent.base.folder import RunFolder
from visa_agent.sources.named_data import keep_named_data
from visa_agent.spec.formats import read_spec, write_spec
from visa_agent.spec.model import Spec


def folder_for(spec_path: Path, output: Path | None) -> RunFolder:
    if output:
        return RunFolder(output)
    beside = RunFolder(spec_path.parent)
    if spec_path.name == beside.spec.name and beside.manifest.exists():
        return beside
    return RunFolder(Path("visa-runs") / spec_path.stem)


def adopt(spec: Spec, spec_path: Path, folder: RunFolder) -> None:
    """Copy it in as spec.md, with the data files beside it that its T5 names."""
    _copy_in(spec, spec_path, folder)
    keep_named_data(spec, [spec_path], folder)


def _copy_in(spec: Spec, spec_path: Path, folder: RunFolder) -> None:
    """The same file may come again, edited; another spec may not."""
    content, location = digest_json(spec.content()), digest(str(spec_path.resolve()))
    if folder.spec.exists() and spec_path.samefile(folder.spec):
        if not folder.manifest.exists():
            folder.claim(content, besides=folder.spec)
        return
    adopted = folder.recall("adopted") or {}
    held = digest_json(read_spec(folder.spec).content()) if folder.spec.exists() else None
    if folder.manifest.exists() and content in (held, adopted.get("content")) and held:
        return
    if adopted.get("location") != location:
        folder.claim(content)
    elif held not in (None, adopted.get("content")):
        raise VisaError(
            f"Both {spec_path} and its copy {folder.spec} were edited. Nothing was changed; "
            "give the one that you want to keep, or name a new folder with -o."
        )
    write_spec(spec, folder.spec)
    folder.record(adopted={"location": location, "content": content})
