"""An explanation in words, for the terminal and the report."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator

from visa_agent.base.columns import aligned
from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.agreement import Agreement
from visa_agent.comparison.agreement.text import describe_difference, differing
from visa_agent.comparison.rendering import figure
from visa_agent.explanation.findings import Effect, Explanation, OutputEffect, ReadingFound
from visa_agent.targets.text import plain

_WIDTH = 100
_MOST_RANKED = 12
_MOST_NAMED = 12
_WITHOUT_EFFECT = {
    "not found": "No effect was found",
    "within the margin": "Any effect is within the margin",
    "identical": "The outputs compared are exactly the same",
}
GROUNDS = {
    "original": "read in the original's code",
    "description": "another reading of the description",
    "structure": "a structural reading",
}


def spans(lines: Iterable[int]) -> str:
    """Such as `3-5, 9`. A gap of a blank line or two does not end a span."""
    runs: list[list[int]] = []
    for number in sorted(lines):
        if runs and number - runs[-1][-1] <= 2:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs)


def describe_effect(effect: Effect) -> str:
    if effect.kind == "untried":
        return f"Not tried: {effect.why_untried.rstrip('.')}."
    changes = [*map(_describe_change, effect.outputs[:2])]
    if effect.kind == "within the margin" and changes:
        return f"{'; '.join(changes)}, which is within the margin."
    if effect.kind != "matters":
        return f"{_WITHOUT_EFFECT[effect.kind]} ({counted(effect.runs, 'run')})."
    changes += [f"{one.id} goes from {one.before} to {one.after}" for one in effect.verdicts]
    return f"{'; '.join(changes)} ({effect.size:.2g} SD over all outputs)."


def _describe_change(one: OutputEffect) -> str:
    name = f"the {one.feature} of {one.name}" if one.feature else one.name
    return f"{name} goes from {figure(one.before, 3)} to {figure(one.after, 3)}"


def citations(reading: ReadingFound) -> str:
    cited = {"description": reading.source_lines, "original": reading.original_lines}
    parts = [
        f"{name} line{'s' * (len(lines) > 1)} {spans(lines)}"
        for name, lines in cited.items()
        if lines
    ]
    return "; ".join(parts if reading.original_lines else [GROUNDS[reading.origin], *parts])


def comparison_rows(before: Agreement, after: Agreement) -> list[list[str]]:
    now = {one.name: one for one in after.outputs}
    rows = [["output", "as written", "with readings", "reference"]]
    for one in before.outputs[:_MOST_NAMED]:
        if one.name in now:
            # The two verdicts may rest on different settings, so each is a gap from its own.
            theirs = now[one.name].level.theirs
            was = None if theirs is None or one.level.gap is None else theirs + one.level.gap
            rows.append(
                [
                    f"{one.name:.60}",
                    *(figure(v, 4) for v in (was, now[one.name].level.ours, theirs)),
                ]
            )
    rows.append(["distance, in SDs", f"{before.distance:.2f}", f"{after.distance:.2f}", ""])
    return [*rows, ["verdict", before.status, after.status, ""]]


def caution(found: Explanation) -> str:
    """For readings that were chosen by their results alone."""
    guessed = [
        one.id for one in found.readings if one.id in found.chosen and one.origin != "original"
    ]
    if not guessed:
        return ""
    if found.status == "explained":
        return (
            f"Inferred from the results alone: {listed(guessed, _MOST_NAMED)}. Another mechanism "
            "can give the same results, so confirm this in the original's code (--original) or "
            "with its authors."
        )
    return (
        f"No cause is shown. The original is not known to follow {listed(guessed, _MOST_NAMED)}: "
        "a wrong reading that moves the results the right way narrows the gap too."
    )


def render_explanation(found: Explanation) -> str:
    sections = [
        [f"Explanation: {found.status}", *_wrapped(found.reason)],
        *_findings(found),
        _titled(
            "Questions for the model's authors",
            [f"{n}. {q}" for n, q in enumerate(found.questions, 1)],
        ),
        _titled("Left out", found.left_out),
        _wrapped(" ".join([*_effort(found), *found.notes]), indent=""),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _findings(found: Explanation) -> Iterator[list[str]]:
    chosen = [one for one in found.readings if one.id in found.chosen]
    if chosen:
        title = "Readings that narrow the gap"
        if found.status == "explained":
            title = "Possible causes" if caution(found) else "Causes"
        yield [f"{title}:", *(line for one in chosen for line in _entry(one, len(chosen) > 1))]
        yield _wrapped(caution(found), indent="")
    if found.before and found.after:
        table = aligned(
            [[*map(plain, row)] for row in comparison_rows(found.before, found.after)], 1
        )
        yield [
            "On the runs that the search did not use:",
            *(f"  {line}".rstrip() for line in table),
        ]
    if (left := found.after or found.before) and left.status == "different":
        told = [describe_difference(one, left.settings) for one in differing(left)[:3]]
        yield _titled("What remains" if found.after else "What differs", told)
    elif found.before and not found.after:
        yield _titled(
            f"Agreement with {found.before.reference}: {found.before.status}", [found.before.reason]
        )
    yield _titled("The reference cannot tell that from", [" + ".join(one) for one in found.rivals])
    others = [one for one in found.readings if one not in chosen]
    if cited := [one for one in others if one.origin == "original"]:
        lines = [line for one in cited for line in _entry(one)]
        yield ["The original's code also differs in:", *lines]
    yield from _ranking(found, [one for one in others if one not in cited])


def _ranking(found: Explanation, readings: list[ReadingFound]) -> Iterator[list[str]]:
    mattering = [one for one in readings if one.matters]
    if found.status == "ranked" and mattering:
        lines = [line for one in mattering[:_MOST_RANKED] for line in _entry(one)]
        more = [one.id for one in mattering[_MOST_RANKED:]]
        yield [
            "Readings that matter, the largest effect first:",
            *lines,
            *_wrapped(f"And: {listed(more, _MOST_NAMED)}." * bool(more)),
        ]
    rivals = {name for one in found.rivals for name in one}
    groups = (
        {}
        if found.status == "ranked"
        else {
            "They change the results, but not into the original's": [
                one.id for one in mattering if one.id not in rivals
            ]
        }
    )
    for kind, label in _WITHOUT_EFFECT.items():
        groups[label] = [
            one.id for one in readings if one.effect.kind == kind and one.id not in rivals
        ]
    told = [f"{label}: {listed(names, _MOST_NAMED)}." for label, names in groups.items() if names]
    title = {"ranked": "The others", "explained": "Not needed"}.get(
        found.status, "Ruled out, each by itself"
    )
    yield _titled(title, told)
    untried = defaultdict(list)
    for one in readings:
        if one.effect.kind == "untried":
            untried[one.effect.why_untried].append(one.id)
    told = [f"{listed(names, _MOST_NAMED)}: {cause:.200}" for cause, names in untried.items()]
    yield _titled("Not tried", told[:_MOST_NAMED])


def _entry(reading: ReadingFound, in_set: bool = False) -> list[str]:
    lines = [reading.text]
    effect = describe_effect(reading.effect_in_set or reading.effect)
    if in_set:
        lines += [f"Alone: {describe_effect(reading.effect)}", f"With the others: {effect}"]
    else:
        lines.append(f"Effect: {effect}")
    details = [part for line in lines for part in _wrapped(line, "    ")]
    return [*_wrapped(f"{reading.id} ({citations(reading)})"), *details]


def _effort(found: Explanation) -> Iterator[str]:
    if found.sets_tried:
        yield f"{counted(found.sets_tried, 'set')} of readings were tried, in {found.runs:,} runs."
    elif found.readings:
        yield f"It took {found.runs:,} runs."
    taken = counted(len(found.chosen) + len(found.also), "reading")
    if found.adopted:
        yield f"Adopted: {taken}, now in the spec, the plan and the project."
    elif found.chosen:
        guess = ", as a guess" * bool(caution(found))
        yield f"Add --adopt to write {taken} into the spec{guess}."


def _titled(title: str, items: list[str]) -> list[str]:
    lines = [line for item in items for line in _wrapped(item, hanging="  ")]
    return [plain(f"{title}:"), *lines] if lines else []


def _wrapped(text: str, indent: str = "  ", hanging: str = "") -> list[str]:
    """A model's or a file's text stays on indented lines, where it cannot forge a heading."""
    return textwrap.wrap(
        plain(text),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_on_hyphens=False,
        break_long_words=False,
    )
