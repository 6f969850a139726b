"""How long work tells a terminal or an MCP client what it is doing."""


class Progress:
    """Silent by itself; each front end overrides what it can show. Any call may raise to cancel."""

    def stage(self, text: str) -> None:
        """Work on something new has begun."""

    def advance(self, done: float, total: float) -> None:
        """The current stage has come this far."""

    def note(self, text: str) -> None:
        """Something worth keeping on screen happened."""

    def warn(self, text: str) -> None:
        """Something happened that the user should look at."""
