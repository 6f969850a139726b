"""What to record of a model whose own experiments do not say."""

import re
from collections import defaultdict
from collections.abc import Iterator

from visa_agent.comparison.alignment.matching import output_spellings
from visa_agent.comparison.alignment.our_model import OurModel
from visa_agent.comparison.alignment.reporters import translate_reporter
from visa_agent.comparison.alignment.spelling import COUNTING, match_headings
from visa_agent.originals.netlogo.model_file import NAME, ModelFile, one_line, without_comments
from visa_agent.sources.safe_xml import text_at

_PLOT = re.compile(
    r'set-current-plot(?:-pen)?\s+"([^"\n]*)"|(?<![^\s\[])(?:plot|plotxy\s+ticks)[ \t]+(?=(.+))',
    re.I,
)
_NEXT_COMMAND = re.compile(r"\s(?:set-current-plot\S*|set-plot\S*|plot|plotxy|end)(?!\S)", re.I)


def shown_reporters(model: ModelFile) -> dict[str, list[str]]:
    """The reporters of its monitors and of its plots over time, each with its labels."""
    found: dict[str, list[str]] = defaultdict(list)
    for monitor in model.widgets("monitor"):
        found[one_line(monitor.text or "")].append(monitor.get("display", ""))
    for plot in model.widgets("plot"):
        pens = plot.findall("pen")
        for pen in pens:
            for reporter, _ in _plotted(without_comments(text_at(pen, "update"))):
                found[reporter].append(pen.get("display", ""))
                found[reporter] += [plot.get("display", "")] * (len(pens) == 1)
    # Before NetLogo 5, plots were drawn by the model's code.
    for procedure in re.split(r"(?i)(?<!\S)end(?!\S)", model.code):
        for reporter, label in _plotted(procedure):
            found[reporter].append(label)
    inputs = {name.lower() for name in model.inputs}
    return {
        reporter: [label for label in labels if label]
        for reporter, labels in found.items()
        if reporter.lower() not in ("", "ticks", "timer", *inputs)
        and not re.fullmatch(r"[-\d.]+", reporter)
    }


def _plotted(code: str) -> Iterator[tuple[str, str]]:
    """A reporter that reads a local variable means nothing outside its procedure."""
    inputs = re.findall(rf"(?<!\S)to(?:-report)?\s+{NAME}\s*\[([^\[\]]*)\]", code.lower())
    local = {"?", *re.findall(rf"\blet\s+({NAME})", code.lower()), *" ".join(inputs).split()}
    label = ""
    for found in _PLOT.finditer(code):
        if found[1] is not None:
            label = found[1]
            continue
        reporter = _balanced(_NEXT_COMMAND.split(found[2])[0])
        if reporter and not local & set(re.findall(NAME, reporter.lower())):
            yield reporter, label


def _balanced(text: str) -> str:
    """Up to the bracket that closes the block around it. Empty if it goes on in the next line."""
    depth = 0
    for at, char in enumerate(text):
        depth += (char in "[(") - (char in "])")
        if depth < 0:
            return one_line(text[:at])
    return "" if depth or re.search(r"\s([-+*/]|with|of)\s*$", text) else one_line(text)


def proposed_reporters(model: ModelFile, ours: OurModel) -> list[str]:
    """All that it shows, and its variables and breeds that have the name of an output of ours."""
    shown = shown_reporters(model)
    taken = _matches(list(headings([*shown], model, ours).values()), ours)
    breeds = re.findall(rf"(?<!\S)breed\s*\[\s*({NAME})", model.code, re.I)
    computed = re.findall(rf"(?<!\S)to-report\s+({NAME})(?=\s+[^\s\[])", model.code, re.I)
    others = [*model.declared("globals"), *(f"count {breed}" for breed in breeds)]
    # A procedure may be meant for an agent, and then the observer cannot call it.
    others += [name for name in computed if _is_observers(name, model)]
    named = _matches([name for name in others if name not in shown], ours)
    return [*shown, *(name for name, output in named.items() if output not in taken.values())]


def _is_observers(procedure: str, model: ModelFile) -> bool:
    body = re.search(rf"to-report\s+{re.escape(procedure)}\s+report\s+(\S+)", model.code, re.I)
    return bool(body and body[1].lower() in ("count", "sum", "mean", "median"))


def headings(reporters: list[str], model: ModelFile, ours: OurModel) -> dict[str, str]:
    """Each reporter's column is headed by its code, unless only its label names our output."""
    labels, known = shown_reporters(model), _matches(reporters, ours)
    found = {}
    for reporter in reporters:
        found[reporter] = reporter
        if reporter in known or translate_reporter(reporter, ours.blueprint):
            continue
        for label in labels.get(reporter, []):
            output = _matches([label], ours).get(label)
            if output and output not in known.values() and label not in model.inputs:
                found[reporter], known[label] = label, output
                break
    return found


def _matches(names: list[str], ours: OurModel) -> dict[str, str]:
    found = match_headings(names, output_spellings(ours), COUNTING)
    return {name: match.ours for name, match in found.items()}
