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

    @property
    def reference(self) -> Path | None:
        """Its original's runs, if it comes with an original."""
        runs = self.description.parent / "original" / "runs.csv"
        return runs if runs.exists() else None

    def copy_original(self, folder: Path) -> tuple[Path, list[Path]]:
        """Returns where the runs and the code now are. A file that is there already stays."""
        original = self.description.parent / "original"
        names = ["runs.csv", *sorted(path.name for path in original.glob("*.py"))]
        for name in names:
            if not (folder / name).exists():
                write_atomic(folder / name, (original / name).read_bytes())
        return folder / names[0], [folder / name for name in names[1:]]


def example_names() -> list[str]:
    return sorted(path.parent.name for path in bundled("examples").glob("*/odd.md"))


def open_example(name: str) -> Example:
    if name not in example_names():
        raise VisaError(f"There is no example {name!r}. There are: {', '.join(example_names())}.")
    folder = bundled("examples") / name
    return Example(name, folder / "odd.md", folder / "transcript.jsonl")
