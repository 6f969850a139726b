"""The bodies as they stand in a project's files, which their owner may have edited."""

import ast
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.names import snake_case
from visa_agent.targets.bodies import SETUP
from visa_agent.targets.java.naming import camel, class_name
from visa_agent.targets.java.source_text import code_only
from visa_agent.targets.outline import closing


def body_places(blueprint: Blueprint, language: str) -> dict[str, tuple[str, str]]:
    """By f-ID: the file that holds each body, and its function's name there."""
    methods = blueprint.methods.items()
    if language == "java":
        return {SETUP: ("Initialisation.java", "setUp")} | {
            key: (f"agents/{class_name(one.owner.name)}.java", camel(one.name))
            for key, one in methods
        }
    return {SETUP: ("initialisation.py", "set_up")} | {
        key: (f"agents/{snake_case(one.owner.name)}.py", one.name) for key, one in methods
    }


def written_bodies(project: Path, places: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    """Those that can be found. Nothing is run."""
    found = {}
    for function, (file, name) in places.items():
        try:
            text = "" if (project / file).is_symlink() else read_text(project / file, MEGABYTE)
            code = (_java if file.endswith(".java") else _python)(text, name)
        except (VisaError, SyntaxError, ValueError, RecursionError, MemoryError):
            continue
        if code is not None:
            found[function] = textwrap.dedent(code).strip("\n").rstrip()
    return found


def _python(text: str, name: str) -> str | None:
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.FunctionDef) and node.name == name:
            lines, first = text.split("\n"), node.body[0]
            if ast.get_docstring(node) is not None:
                start = first.end_lineno or first.lineno
            else:
                start = first.lineno - 1
                while lines[start - 1].lstrip().startswith("#"):
                    start -= 1
            end = node.end_lineno or start
            while end < len(lines) and lines[end].startswith(" " * first.col_offset + "#"):
                end += 1
            return "\n".join(lines[start:end]).strip("\n") or "pass"
    return None


def _java(text: str, name: str) -> str | None:
    bare = code_only(text)
    header = re.search(rf"\b(?:public|static) [^(=;{{]*\s{name}\([^{{;]*\{{", bare)
    return text[header.end() : closing(bare, header.end() - 1)] if header else None
