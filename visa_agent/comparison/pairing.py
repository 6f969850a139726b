"""Pairs the settings of two sides, by name or by the values of their parameters."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.comparison.matching import match_names
from visa_agent.comparison.references import Reference, Role
from visa_agent.comparison.references.grouping import value_text
from visa_agent.scoring.records import RunRecord, Series

Scenarios = dict[str, list[RunRecord]]
_MOST_SHOWN = 5


def with_like_roles(one: Reference, other: Reference, rename: Mapping[str, str]) -> Reference:
    """A guess about a column gives way to what the other side knows of it."""
    ours, theirs = ({rename.get(c.name, c.name): c for c in side.columns} for side in (one, other))
    roles: dict[str, Role] = {}
    for mine, its in match_names(list(ours), list(theirs), "columns", []):
        guess, known = ours[mine], theirs[its]
        disagree = {guess.role, known.role} == {"setting", "output"}
        if disagree and not guess.certain and (known.certain or known.name in other.varied):
            roles[guess.name] = known.role
    return one.with_roles(roles) if roles else one


def final_values(runs: Sequence[RunRecord], dated: bool) -> list[RunRecord]:
    """For setting runs beside a table of how runs ended, which may not say when."""
    finals = []
    for run in runs:
        series = {
            name: Series(one.t[-1:] if dated else [0.0][: len(one.t)], one.values[-1:])
            for name, one in run.series.items()
        }
        finals.append(replace(run, steps=run.steps if dated else 0, series=series))
    return finals


def holds_only_endings(side: Reference) -> bool:
    """Rows that are all of one tick may instead be a look at runs that went on."""
    return not side.has_ticks or (side.final_only and len({run.steps for run in side.runs}) > 1)


def scenario_pairs(
    a: Scenarios, b: Scenarios, chosen: str | None, notes: list[str]
) -> list[tuple[str, str]]:
    first, second = list(a), list(b)
    offered = f"A has {listed(first, _MOST_SHOWN)}; B has {listed(second, _MOST_SHOWN)}"
    if chosen:
        if chosen not in a and chosen not in b:
            raise VisaError(f"There is no scenario `{chosen}`. {offered}.")
        first, second = ([chosen] if chosen in side else list(side) for side in (a, b))
    if len(first) == len(second) == 1:
        pairs = {first[0]: second[0]}
    else:
        # To `match_names`, rain=1.5 and rain=15 differ only in punctuation.
        words = [[name for name in side if "=" not in name] for side in (first, second)]
        pairs = dict(match_names(words[0], words[1], "scenarios", []))
        pairs |= {name: name for name in set(first) & set(second)}
        taken = set(pairs.values())
        left = [name for name in first if name not in pairs], [n for n in second if n not in taken]
        pairs |= _by_values(a, b, *left)
    if not pairs:
        raise VisaError(
            f"The scenarios do not match. {offered}. Choose one with --scenario, "
            "or match them with --rename OLD=NEW."
        )
    for side, names, paired in (("A", first, set(pairs)), ("B", second, set(pairs.values()))):
        if not chosen and (alone := [name for name in names if name not in paired]):
            notes.append(f"Not compared: scenarios only in {side}: {listed(alone, _MOST_SHOWN)}.")
    ordered = [(name, pairs[name]) for name in first if name in pairs]
    _note_other_values(a, b, ordered, notes)
    return ordered


def _values(runs: list[RunRecord]) -> dict[str, str]:
    """The parameters that the runs share, as text that is equal where they are."""
    return {
        name: _comparable(value)
        for name, value in runs[0].parameters.items()
        if all(run.parameters.get(name) == value for run in runs)
    }


def _comparable(value: Any) -> str:
    # A range of steps gives 0.30000000000000004 where a list gives 0.3.
    if isinstance(value, float) and math.isfinite(value):
        return str(int(value)) if value.is_integer() else f"{value:.12g}"
    return value_text(int(value) if isinstance(value, bool) else value)


def _shared(one: Mapping[str, str], other: Mapping[str, str]) -> list[tuple[str, str]]:
    return match_names(list(one), list(other), "parameters", [])


def _by_values(a: Scenarios, b: Scenarios, first: list[str], second: list[str]) -> dict[str, str]:
    if not first or not second:
        return {}
    in_a, in_b = ({name: _values(runs) for name, runs in side.items()} for side in (a, b))
    varied = [
        (ours, theirs)
        for ours, theirs in _shared(in_a[first[0]], in_b[second[0]])
        if len({values.get(ours) for values in in_a.values()}) > 1
        or len({values.get(theirs) for values in in_b.values()}) > 1
    ]
    alike: dict[tuple[str | None, ...], tuple[list[str], list[str]]]
    alike = defaultdict(lambda: ([], []))
    for side, (names, values) in enumerate(((first, in_a), (second, in_b))):
        for name in names if varied else ():
            alike[tuple(values[name].get(pair[side]) for pair in varied)][side].append(name)
    pairs = {}
    for ours, theirs in alike.values():
        if len(ours) == len(theirs) == 1:
            pairs[ours[0]] = theirs[0]
        else:
            # A sweep over several scenarios puts the scenario first.
            heads = [{name.split()[0]: name for name in side} for side in (ours, theirs)]
            if [len(side) for side in heads] == [len(ours), len(theirs)]:
                common = [head for head in heads[0] if head in heads[1] and "=" not in head]
                pairs |= {heads[0][head]: heads[1][head] for head in common}
    return pairs


def _note_other_values(
    a: Scenarios, b: Scenarios, pairs: list[tuple[str, str]], notes: list[str]
) -> None:
    differing = {}
    for in_a, in_b in pairs:
        ours, theirs = _values(a[in_a]), _values(b[in_b])
        for mine, its in _shared(ours, theirs):
            if ours[mine] != theirs[its]:
                differing[mine] = f"{mine} is {ours[mine]:.30} in A and {theirs[its]:.30} in B"
    if differing:
        notes.append(f"The sides ran at other settings: {listed(differing.values(), 4)}.")
