"""What a client can read: schemas and reference pages as resources, and the skills as prompts."""

import re
from collections.abc import Callable
from pathlib import Path

from mcp.server.mcpserver import MCPServer

from visa_agent.base.bundled import bundled
from visa_agent.rules.protocol import RULES
from visa_agent.rules.rule_pages import manual_page

_MARKDOWN = "text/markdown"


def instructions() -> str:
    return _read(Path(__file__).with_name("instructions.md"))


def add_library(server: MCPServer) -> None:
    def add(name: str, about: str, kind: str, read: Callable[[], str]) -> None:
        server.resource(f"visa://{name}", name=name, description=about, mime_type=kind)(read)

    for path in sorted(bundled("schemas").glob("*.schema.json")):
        name = path.name.partition(".")[0]
        add(f"schemas/{name}", f"JSON Schema: {name}", "application/schema+json", _reader(path))
    for rule in RULES:
        add(f"rules/{rule.id}", rule.name, _MARKDOWN, _rule_page(rule.id))
    for skill in sorted(bundled("skills").glob("*/SKILL.md")):
        _add_prompt(server, skill)
        for path in sorted(skill.parent.glob("references/*.md")):
            name = f"skills/{skill.parent.name}/references/{path.name}"
            add(name, _read(path).partition("\n")[0].lstrip("# "), _MARKDOWN, _reader(path))


def _add_prompt(server: MCPServer, skill: Path) -> None:
    name = skill.parent.name
    _, head, body = _read(skill).split("---\n", 2)
    body = body.replace("](references/", f"](visa://skills/{name}/references/").strip()

    def prompt(path: str = "") -> str:
        return f"{body}\n\n`{path}`" if path else body

    description = re.findall(r"^description: (.*)", head, re.MULTILINE)[0]
    server.prompt(name=name, description=description)(prompt)


def _rule_page(code: str) -> Callable[[], str]:
    return lambda: f"# {code}\n" + manual_page().split(f"\n## {code}\n")[1].split("\n## ")[0]


def _reader(path: Path) -> Callable[[], str]:
    return lambda: _read(path)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
