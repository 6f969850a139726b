"""The provider that serves a saved transcript."""

from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.llm.provider import NobodyToAsk, Reply, Request
from visa_agent.llm.transcript import Transcript


class ReplayProvider:
    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise VisaError(f"{path} does not exist.")
        self.recording = Transcript(path)
        if not self.recording.entries:
            raise VisaError(f"{path} holds no replies. Name a run's transcript.jsonl.")

    def complete(self, request: Request, progress: Progress) -> Reply:
        entry = self.recording.entries.get(request.key)
        if entry is None:
            raise NobodyToAsk(
                f"{self.recording.path} has no reply to {request.step} for this input. "
                f"{self._why_missing(request)} To ask afresh, use --provider exchange, anthropic "
                "or openai without --transcript; the replies saved so far are kept."
            )
        return entry.as_reply()

    def _why_missing(self, request: Request) -> str:
        if all(entry.step != request.step for entry in self.recording.entries.values()):
            return "The recorded run never took that step."
        return "It was recorded from a different source, spec or plan."
