"""What a folder's project was made from, kept for each spec so that a change can be small."""

import re
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder, read_stored_json
from visa_agent.llm.transcript import Transcript
from visa_agent.plan.model import Plan
from visa_agent.plan.stage import spec_digest
from visa_agent.spec.formats import parse_markdown
from visa_agent.spec.model import Record, Spec
from visa_agent.targets.bodies import Body

_SHOWN_SPEC = re.compile(r"^# The specification\n\n(`{3,})markdown\n(.*?)^\1$", re.M | re.S)


class Built(Record):
    format_version: Literal[1] = 1
    spec: Spec
    plan: Plan
    bodies: list[Body]
    revised_for: str = ""
    """If the bodies were revised rather than asked for whole: the interface that they fit."""


def _path(folder: RunFolder, spec: str, language: str) -> Path:
    return folder.root / ".built" / f"{spec[:16]}-{language}.json"


def remember_built(folder: RunFolder, language: str, built: Built) -> None:
    content = {"format_version": 1} | built.model_dump(mode="json", exclude_defaults=True)
    write_json(_path(folder, spec_digest(built.spec), language), content)


def recall_built(folder: RunFolder, spec: str, language: str) -> Built | None:
    """By the spec's digest. Nothing is lost without it but the saving."""
    try:
        return Built.model_validate(read_stored_json(_path(folder, spec, language)))
    except (VisaError, ValidationError):
        return None


def spec_as_built(folder: RunFolder, language: str) -> Spec | None:
    """The spec that the present plan was made for. The first release kept it only in a request."""
    made_for = str((folder.recall("plan") or {}).get("spec"))
    if built := recall_built(folder, made_for, language):
        return built.spec
    for entry in reversed(Transcript(folder.transcript).entries.values()):
        spec = spec_shown_in(entry.request) if entry.step == "visa-code/plan" else None
        if spec and spec_digest(spec) == made_for:
            return spec
    return None


def spec_shown_in(request: str) -> Spec | None:
    shown = _SHOWN_SPEC.search(request)
    return parse_markdown(shown[2]) if shown else None
