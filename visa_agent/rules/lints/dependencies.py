"""Warnings about behaviour that lives outside the spec: learned policies and libraries."""

import re
from collections.abc import Iterator

from visa_agent.rules.blockers import named_libraries
from visa_agent.rules.context import Context, listing, place
from visa_agent.rules.report import Finding
from visa_agent.spec.bound import Function
from visa_agent.spec.words import cited_ids, is_empty, plain_id

_LEARNED = re.compile(
    r"\b(?:LLMs?|language[- ]model|(?:chat)?GPT|claude|gemini|llama|mistral|qwen|deepseek|neural"
    r"|(?:pre-?)?trained|learn(?:ed|t) (?:policy|model)|reinforcement[- ]learning|RL|DQN|PPO"
    r"|actor[- ]critic|policy (?:network|gradient)|random forest|machine[- ]learning)(?![a-z])",
    re.IGNORECASE,
)
_LEARNED_KIND = re.compile(r"learn|language|llm|neural|policy", re.IGNORECASE)
_FLOATING = re.compile(
    r"\b(?:latest|unknown|unspecified|any|tbd|default|not \w+)\b|\?", re.IGNORECASE
)
_PINS = {
    "version": re.compile(r"version|checkpoint|revision|commit|\d{4}-?\d\d-?\d\d|\bv\d", re.I),
    "configuration": re.compile(
        r"temperature|top[-_ ]?[pk]|decoding|hyper-?parameter|learning[- ]rate|config", re.I
    ),
    "seed": re.compile(r"seed", re.I),
}


def unpinned(context: Context) -> Iterator[Finding]:
    declared: set[str] = set()
    for index, row in enumerate(context.spec.dependencies):
        ids = cited_ids(row.functions, context.functions_by_id, "f")
        functions = [f for name in ids for f in context.functions_by_id.get(name, ())]
        if _LEARNED_KIND.search(row.kind) or any(map(_is_learned, functions)):
            declared.update(ids)
            loose = [
                pin
                for pin in _PINS
                if is_empty(getattr(row, pin)) or _FLOATING.search(getattr(row, pin))
            ]
            if loose:
                message = f"{row.name} has no fixed {listing(loose)}."
                at = place("Dependencies", index, loose[0])
                yield context.warn("unpinned", at, message, "State each exactly.")
    for function in context.bound.functions:
        is_undeclared = _is_learned(function) and plain_id(function.id) not in declared
        if is_undeclared and (loose := _loose_in_tables(context, function)):
            yield context.warn(
                "unpinned",
                place("T4", function.index, "method"),
                f"{function.id} relies on a learned model with no stated {listing(loose)}.",
                "Add a row to the Dependencies annex with its version, configuration and seed.",
                place("Dependencies"),
            )


def _is_learned(function: Function) -> bool:
    return _LEARNED.search(function.row.method) is not None


def _loose_in_tables(context: Context, function: Function) -> list[str]:
    """The protocol's own way to pin one: the model under Ref., parameters and seeds in T6a."""
    supplied = (v for v in (*context.scope.owned[function.owner], *function.reads) if v.input_row)
    stated = " ".join((function.row.method, function.row.ref, *(v.row.name for v in supplied)))
    return [pin for pin, pattern in _PINS.items() if not pattern.search(stated)]


def libraries(context: Context) -> Iterator[Finding]:
    for library in named_libraries(context):
        if not library.evidence:
            yield context.warn(
                "undeclared-library",
                place("T4", library.functions[0].index),
                f"Nothing says whether {library.name} is open.",
                "Add a row to the Dependencies annex with its availability and version.",
                place("Dependencies"),
            )


LINTS = (unpinned, libraries)
