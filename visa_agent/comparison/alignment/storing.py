"""alignment.json. One that the user has edited stands, and outlives a change of reference."""

from pathlib import Path

from pydantic import ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, write_json
from visa_agent.base.folder import RunFolder, read_stored_json
from visa_agent.base.plurals import listed
from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment.model import Alignment


def read_alignment(path: Path) -> Alignment:
    try:
        return Alignment.model_validate(read_stored_json(path))
    except ValidationError as error:
        problems = [f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()]
        raise VisaError(
            f"{path} is not a valid alignment: {listed(problems, 5)}. Mend it, or delete it to "
            "have it made again."
        ) from None


def alignment_digest(alignment: Alignment) -> str:
    return digest_json(alignment.model_dump(mode="json", exclude_defaults=True))


def freeze(folder: RunFolder, alignment: Alignment) -> None:
    write_json(folder.alignment, alignment.model_dump(mode="json"))
    folder.record(alignment=alignment_digest(alignment))


def edited_alignment(
    folder: RunFolder, headings: list[str], progress: Progress
) -> Alignment | None:
    """The user's own for a reference with these columns, brought to alignment.json."""
    if folder.alignment.exists():
        present = read_alignment(folder.alignment)
        if alignment_digest(present) != folder.recall("alignment"):
            if sorted(present.roles) == sorted(headings):
                return present
            kept = _shelf(folder, list(present.roles))
            write_json(kept, present.model_dump(mode="json"))
            folder.alignment.unlink()
            progress.warn(
                f"Your {folder.alignment.name} is for other columns than this reference has. "
                f"It is kept as {kept}, and comes back with its own reference."
            )
    if not (shelved := _shelf(folder, headings)).exists():
        return None
    folder.record(alignment=None)
    return read_alignment(shelved.replace(folder.alignment))


def _shelf(folder: RunFolder, headings: list[str]) -> Path:
    return folder.root / f"alignment.edited-{digest_json(sorted(headings))[:8]}.json"
