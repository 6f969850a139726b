"""Warnings: flaws that the 19 rules do not test. They never change a rule's status."""

from visa_agent.rules.lints import (
    behaviour,
    conditions,
    counts,
    dependencies,
    first_values,
    layout,
    references,
)

LINTS = (
    *layout.LINTS,
    *references.LINTS,
    *conditions.LINTS,
    *counts.LINTS,
    *behaviour.LINTS,
    *first_values.LINTS,
    *dependencies.LINTS,
)

WARNINGS = {
    "unread": "Something in the file could not be placed in a table.",
    "missing-column": "A table lacks a column of the protocol.",
    "vocabulary": "A cell is outside its column's controlled vocabulary.",
    "duplicate": "A symbol, name or ID is declared twice, or an input is given twice.",
    "undeclared": "A symbol, agent, equation or stop condition is used but never declared.",
    "schedule-mismatch": "T7a gives a function another name or agent than T4 does.",
    "count-mismatch": "T1 and T6a give a type different numbers of instances.",
    "ungranted-condition": "A T7a condition reads what T3 does not grant to the acting agent.",
    "unlisted-read": "An equation, guard or formula reads what the Decision basis leaves out.",
    "dataset-read": "A Decision basis reads a dataset, which T3 cannot govern.",
    "unlisted-writer": "A function writes a variable whose Value cell does not list it.",
    "wrong-column": "A Self-state update seems to change another agent.",
    "stale-count": "A function creates or removes instances without writing their T2 count.",
    "not-input": "An exogenous variable's Value is not `Input`.",
    "no-initial-value": (
        "Nothing gives an endogenous variable its first value. Not raised where prose alone "
        "gives the first values."
    ),
    "unpinned": "A learned or language-model function lacks a version, configuration or seed.",
    "undeclared-library": "T4 names a library and nothing says whether others can get it.",
}

SPOIL_CODE = (
    *("duplicate", "undeclared", "schedule-mismatch", "count-mismatch", "ungranted-condition"),
    *("unlisted-read", "wrong-column", "stale-count", "not-input"),
)
"""The warnings that leave generated code a choice between two things that the spec says."""
