"""Where each assistant looks for skills and servers, and the command that starts ours."""

import shutil
import sys
import sysconfig
from dataclasses import dataclass, field
from typing import Any

from visa_agent.base.errors import VisaError

_STDIO = {"type": "stdio"}


@dataclass(frozen=True)
class Config:
    path: str
    section: str = "mcpServers"
    extra: dict[str, Any] = field(default_factory=dict)
    """What this assistant wants in an entry, besides the command."""
    comments: bool = False
    """Whether its JSON may hold comments and trailing commas."""
    workspace: str | None = None
    """For a file of the home folder, how it names the open project. None: by starting us there."""


@dataclass(frozen=True)
class Assistant:
    project: tuple[Config, ...]
    user: Config
    skills: str = ".agents/skills"
    moved_by: str | None = None
    """The environment variable that moves its folder of personal settings."""
    caution: str | None = None
    """What to tell whoever installs it in a project."""


_SHARED = Config(".mcp.json", extra=_STDIO)
# Codex allows a server 10 s, and a first start, with nothing compiled or cached, can take longer.
_CODEX = Config(".codex/config.toml", "mcp_servers", {"startup_timeout_sec": 60})
_GEMINI = Config(".gemini/settings.json", comments=True)

ASSISTANTS = {
    "claude": Assistant(
        (_SHARED,), Config(".claude.json", extra=_STDIO), ".claude/skills", "CLAUDE_CONFIG_DIR"
    ),
    "codex": Assistant(
        (_CODEX,),
        _CODEX,
        moved_by="CODEX_HOME",
        caution="Codex reads .codex/config.toml only in a project that you trust. Say yes when "
        "it asks, or install with --user.",
    ),
    "cursor": Assistant(
        (Config(".cursor/mcp.json", extra=_STDIO, comments=True),),
        Config(".cursor/mcp.json", extra=_STDIO, comments=True, workspace="${workspaceFolder}"),
    ),
    "gemini": Assistant((_GEMINI,), _GEMINI),
    "copilot": Assistant(
        (_SHARED, Config(".vscode/mcp.json", "servers", _STDIO, comments=True)),
        Config(".copilot/mcp-config.json", extra={**_STDIO, "tools": ["*"]}),
        moved_by="COPILOT_HOME",
    ),
}


def find_assistant(name: str) -> Assistant:
    if name not in ASSISTANTS:
        raise VisaError(f"There is no assistant {name!r}. Choose from: {', '.join(ASSISTANTS)}.")
    return ASSISTANTS[name]


def own_command() -> list[str]:
    """This very installation, by full path: an assistant seldom has the user's PATH."""
    script = shutil.which("visa-agent", path=sysconfig.get_path("scripts"))
    return [script] if script else [sys.executable, "-P", "-m", "visa_agent"]
