"""Renders a skill's prompts, and the wording that every step shares."""

import json
import re
import secrets
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Undefined

from visa_agent.base.bundled import bundled
from visa_agent.llm.folding import json_in_lines

# Extending the prompt, rather than calling its blocks, keeps its top-level `set`s and imports.
_BLOCK_FINDER = (
    "{% extends _prompt %}"
    "{% block system %}{{ _mark }}system{{ super() }}{{ _mark }}system{% endblock %}"
    "{% block user %}{{ _mark }}user{{ super() }}{{ _mark }}user{% endblock %}"
)


def fenced(value: object, label: str = "") -> str:
    """Quote untrusted text, or a value as JSON, in a fence that nothing inside it can close."""
    text = str(value) if isinstance(value, str | Undefined) else _to_json(value, indent=1)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{label}\n" + text.removesuffix("\n") + f"\n{fence}"


def render_step(step: str, variables: Mapping[str, object]) -> tuple[str, str]:
    """The system and user text of a step: "visa-code/plan" is skills/visa-code/prompts/plan.md."""
    skill, name = step.split("/", 1)
    mark = secrets.token_hex(16)
    # The benchmark's baseline is no skill, so its prompts live with the benchmark.
    root = bundled("evals" if skill == "baseline" else "skills")
    finder = _environment(root).from_string(_BLOCK_FINDER)
    text = finder.render(variables, _prompt=f"{skill}/prompts/{name}.md", _mark=mark)
    _, system, _ = text.split(f"{mark}system")
    _, user, _ = text.split(f"{mark}user")
    return system.strip(), user.strip()


def render_shared(name: str, **variables: object) -> str:
    environment = _environment(Path(__file__).parent / "prompts")
    return environment.get_template(f"{name}.md").render(variables).strip()


class _Loader(FileSystemLoader):
    def get_source(
        self, environment: Environment, template: str
    ) -> tuple[str, str, Callable[[], bool]]:
        source, filename, up_to_date = super().get_source(environment, template)
        if "references" in template.split("/"):
            # References are full of LaTeX braces, so each becomes one string literal.
            source = "{{ " + repr(source) + " }}"
        return source, filename, up_to_date


def _to_json(value: object, indent: int | None = None) -> str:
    """Jinja's own filter escapes for HTML and sorts keys, which only hinders a reader."""
    if isinstance(value, Undefined):
        return str(value)
    return json.dumps(value, indent=indent, ensure_ascii=False) if indent else json_in_lines(value)


@cache
def _environment(root: Path) -> Environment:
    environment = Environment(
        loader=_Loader(root),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(fenced=fenced, tojson=_to_json)
    return environment
