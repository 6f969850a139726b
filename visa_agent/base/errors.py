"""The failures that reach a user as a message and an exit code, never as a traceback."""

from pathlib import Path


class VisaError(Exception):
    """Unusable input, usage, configuration or provider. The message says what to do next."""

    exit_code = 2


class StageFailed(VisaError):
    """A stage did its work and the outcome is negative, so the next stage cannot start."""

    exit_code = 1


class WaitingForReply(VisaError):
    """The exchange provider wrote a request and needs its reply before the run can go on."""

    exit_code = 3

    def __init__(self, request_path: Path, reply_path: Path) -> None:
        super().__init__(
            f"Waiting for a reply.\n  Give this request to a language model: {request_path}\n"
            f"  Save its answer as: {reply_path}\n  Then run the same command again."
        )
        self.request_path = request_path
        self.reply_path = reply_path
