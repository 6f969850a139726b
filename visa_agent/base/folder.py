"""A run folder: where each stage's files live, and the manifest that says whose they are."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from visa_agent import __version__
from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, write_json

FORMAT_VERSION = 1
MAX_STORED_BYTES = 20 * MEGABYTE


def read_stored_json(path: Path) -> dict[str, Any]:
    """Read one of our JSON files, which a user may have edited or a later release written."""
    try:
        stored = json.loads(read_text(path, MAX_STORED_BYTES))
    except RecursionError:
        raise VisaError(f"{path} is nested too deeply to be one of visa-agent's files.") from None
    except ValueError as error:
        raise VisaError(f"{path} is not valid JSON: {error}.") from None
    if not isinstance(stored, dict):
        raise VisaError(f"{path} must hold a JSON object.")
    if stored.get("format_version") != FORMAT_VERSION:
        raise VisaError(
            f"{path} has format_version {stored.get('format_version')!r}, and this release reads "
            f"{FORMAT_VERSION}. If a later visa-agent wrote it, upgrade."
        )
    return stored


@dataclass(frozen=True)
class RunFolder:
    root: Path

    @property
    def source(self) -> Path:
        return self.root / "source.md"

    @property
    def source_data(self) -> Path:
        """Copies of the data files that came with the source and that T5 names."""
        return self.root / "source-data"

    @property
    def source_record(self) -> Path:
        return self.root / "reading.json"

    @property
    def source_pictures(self) -> Path:
        return self.root / "source-pictures"

    @property
    def spec(self) -> Path:
        return self.root / "spec.md"

    @property
    def check(self) -> Path:
        return self.root / "check.json"

    @property
    def plan(self) -> Path:
        return self.root / "plan.json"

    @property
    def project(self) -> Path:
        return self.root / "project"

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def run_options(self) -> Path:
        """Exists when the stored runs were made with --set or --steps, and says with which."""
        return self.runs / ".options"

    @property
    def validation(self) -> Path:
        return self.root / "validation.json"

    @property
    def comparison(self) -> Path:
        return self.root / "comparison.json"

    @property
    def alignment(self) -> Path:
        return self.root / "alignment.json"

    @property
    def agreement(self) -> Path:
        return self.root / "agreement.json"

    @property
    def agreement_work(self) -> Path:
        """The runs at a reference's settings, and the build that made them."""
        return self.root / "agreement"

    @property
    def original_runs(self) -> Path:
        """The tables of an original that was run for the user."""
        return self.root / "original-runs"

    @property
    def explanation(self) -> Path:
        return self.root / "explanation.json"

    @property
    def transcript(self) -> Path:
        return self.root / "transcript.jsonl"

    @property
    def exchange(self) -> Path:
        return self.root / "exchange"

    @property
    def manifest(self) -> Path:
        return self.root / "manifest.json"

    def claim(self, origin: str, besides: Path | None = None) -> None:
        """Start a run here, or resume the one that began from the input hashed as `origin`."""
        if self.manifest.exists():
            if self.recall("origin") != origin:
                raise VisaError(
                    f"{self.root} holds another run, made from different input. "
                    "Nothing was changed; name a new folder with -o."
                )
            return
        if self.root.exists() and not self.root.is_dir():
            raise VisaError(f"{self.root} is a file; name a folder with -o.")
        ours = [self.source, self.spec, self.check, self.plan, self.project, self.runs]
        ours += [self.validation, self.comparison, self.transcript, self.root / "report.html"]
        ours += [self.source_record, self.source_pictures]
        taken = [path.name for path in ours if path.exists() and path != besides]
        if taken:
            raise VisaError(
                f"{self.root} already holds {', '.join(taken)}, which a run would overwrite. "
                "Nothing was changed; name a new folder with -o."
            )
        self.record(origin=origin)

    def require_project(self) -> None:
        if not self.root.is_dir():
            raise VisaError(f"{self.root} is not a folder. Name a run folder.")
        if not self.manifest.exists():
            inside = f" Did you mean {self.root.parent}?" if self.root.name == "project" else ""
            raise VisaError(f"{self.root} is not a run folder: it has no manifest.json.{inside}")
        if not (self.plan.exists() and self.project.is_dir() and self.recall("target")):
            raise VisaError(f"{self.root} has no project yet. Run: visa-agent code {self.spec}")

    def recall(self, key: str) -> Any:
        """An entry of the manifest, or None."""
        return self._entries().get(key)

    def record(self, **entries: object) -> None:
        versions = {"format_version": FORMAT_VERSION, "visa_agent": __version__}
        write_json(self.manifest, {**versions, **self._entries(), **versions, **entries})

    def _entries(self) -> dict[str, Any]:
        return read_stored_json(self.manifest) if self.manifest.exists() else {}
