"""What a tool gives back: a little data, and the paths of the files that hold the rest."""

from typing import Any, Literal

from pydantic import BaseModel, Field, SerializerFunctionWrapHandler, model_serializer

MAX_TEXT = 8000
MAX_ITEMS = 40


class Compact(BaseModel):
    @model_serializer(mode="wrap")
    def _without_absent(self, serialise: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return type would take the place of the fields in the published schema.
        return {name: value for name, value in serialise(self).items() if value is not None}


class PendingRequest(Compact):
    path: str = Field(description="The whole request: instructions, input and reply schema.")
    reply_path: str
    pages: int = Field(description="How many calls of visa_read_request it takes to read it.")
    pictures: list[str] | None = Field(
        default=None, description="Files to look at, in order. visa_read_picture shows each."
    )
    rejected: list[str] | None = Field(
        default=None, description="Why your last reply was not accepted."
    )


class Criterion(Compact):
    id: str
    status: Literal["pass", "fail", "inconclusive", "blocked", "manual"]


class Check(Compact):
    passed: int
    total: int
    findings: list[dict[str, Any]]
    warnings: list[dict[str, Any]]
    blockers: list[dict[str, Any]]
    left_out: int | None = Field(
        default=None, description="Findings and warnings beyond those listed."
    )


class Result(Compact):
    status: Literal["done", "needs_reply", "running", "cancelled"] = "done"
    ok: bool | None = Field(
        default=None, description="False if a verdict is negative. That is a result."
    )
    summary: str
    next: str | None = Field(default=None, description="What to do now.")
    job: str | None = None
    folder: str | None = None
    request: PendingRequest | None = None
    check: Check | None = None
    headline: str | None = Field(default=None, description="Did it reproduce? Quote this.")
    criteria: list[Criterion] | None = None
    agreement: dict[str, Any] | None = None
    comparison: Literal["alike", "different", "inconclusive"] | None = None
    details: dict[str, Any] | None = Field(default=None, description="The tool's other findings.")
    files: dict[str, str] | None = Field(
        default=None, description="Paths from the workspace's root."
    )
    notes: list[str] | None = None


class Page(Compact):
    page: int
    pages: int
    text: str


class Picture(Compact):
    base64: str


class Shown(Compact):
    number: int = Field(description="Which of the request's pictures the image is.")


def clip(text: str, limit: int = MAX_TEXT) -> str:
    """Shorten in the middle, since a text's conclusion stands at its end."""
    text = text.encode(errors="replace").decode()
    if len(text) <= limit:
        return text
    half = limit // 2
    return f"{text[:half]}\n[{len(text) - 2 * half:,} characters left out]\n{text[-half:]}"


def first(items: list[str]) -> list[str]:
    rest = len(items) - MAX_ITEMS
    return [clip(item, 1000) for item in items[:MAX_ITEMS]] + [f"... and {rest} more"] * (rest > 0)
