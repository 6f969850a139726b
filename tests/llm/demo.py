"""A one-step skill for the tests of this package."""

from pathlib import Path

from pydantic import BaseModel, Field

from visa_agent.base.progress import Progress
from visa_agent.llm import Request
from visa_agent.llm.schema import reply_schema

SKILLS = Path(__file__).parent / "skills"
KEY = "sk-test-0123456789abcdef"


class Count(BaseModel):
    wolves: int = Field(ge=0)
    note: str = ""


REQUEST = Request("demo/count", "key", 1, "Count the wolves.", "Two wolves.", reply_schema(Count))


class Notes(Progress):
    def __init__(self):
        self.notes = []
        self.warnings = []

    def note(self, text):
        self.notes.append(text)

    def warn(self, text):
        self.warnings.append(text)


def count(conversation, text="Two wolves.", **options):
    return conversation.ask("demo/count", Count, inputs={"text": text}, **options)
