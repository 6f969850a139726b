"""The bundled examples: a description each, and a transcript of model-written replies."""

from dataclasses import dataclass
from pathlib import Path

from visa_agent.base.bundled import bundled
from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_atomic


@dataclass(frozen=True)
class Example:
    name: str
    description: Path
    transcript: Path

    def original_in(self, run_folder: Path, pattern: str) -> list[Path]:
        """Its original's files of one kind, copied where the user can read and name them."""
        copies = []
        for path in sorted((self.description.parent / "original").glob(pattern)):
            copies.append(run_folder / "original" / path.name)
            if not copies[-1].exists():
                write_atomic(copies[-1], path.read_bytes())
        return copies


def example_names() -> list[str]:
    return sorted(path.parent.name for path in bundled("examples").glob("*/odd.md"))


def open_example(name: str) -> Example:
    if name not in example_names():
        raise VisaError(f"There is no example {name!r}. There are: {', '.join(example_names())}.")
    folder = bundled("examples") / name
    return Example(name, folder / "odd.md", folder / "transcript.jsonl")
