"""A check's report together with what is known of the file that it is about."""

from pathlib import Path
from typing import Any

from pydantic import Field

from visa_agent.rules.report import CheckReport


class CheckedFile(CheckReport):
    path: Path = Field(exclude=True)
    """The file that was checked: after a repair, the new one."""
    repair: str | None = Field(default=None, exclude=True)
    """The diff and an account of the repair, if one was asked for."""
    advice: list[Any] | None = Field(default=None, exclude=True)
    """What a review found, if one was asked for."""
