"""Data and libraries that others cannot get, and what cannot be done without them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from visa_agent.rules.context import Context, listing
from visa_agent.rules.report import Blocker
from visa_agent.rules.validation_objects import validated
from visa_agent.spec.bound import AgentType, Function, Output, Variable
from visa_agent.spec.model import DataRow, FunctionRow, InputRow, Row
from visa_agent.spec.tokens import Kind, tokenise
from visa_agent.spec.words import cited_ids, plain_id, without_math, without_remarks

_CLOSED = re.compile(
    r"\b(?:restricted|private|unavailable|partial(?:ly)?|proprietary|closed|commercial|confidential"
    r"|embargoed|(?:up)?on request|not (?:\w+ )?(?:available|public|open|released|distributed))\b",
    re.IGNORECASE,
)
_CLOSED_SOFTWARE = re.compile(r"\b(?:proprietary|closed[- ]source|commercial)\b", re.IGNORECASE)
_LIBRARY = re.compile(
    r"\b(?:[A-Z][\w.+#-]{0,30} ){1,3}(?i:library|toolkit|toolbox|engine|solver|package|sdk|api)\b"
)

Node = Function | Variable | Output | AgentType


def is_closed(availability: str) -> bool:
    stated = without_remarks(availability) or availability
    return not re.match(r"\W*(?:open|public)", stated, re.IGNORECASE) and bool(
        _CLOSED.search(availability)
    )


def cells_of(row: FunctionRow) -> tuple[str, ...]:
    return row.method, row.decision_basis, row.self_update, row.external_effect, row.ref


@dataclass
class Library:
    """Software that T4 or T7a names outside the Dependencies annex."""

    name: str
    functions: list[Function] = field(default_factory=list)
    evidence: str = ""
    """The word by which the spec says that it is closed, if it does."""


def named_libraries(context: Context) -> list[Library]:
    declared = [row.name.lower() for row in context.spec.dependencies if row.name]
    cells = [(f, cell) for f in context.bound.functions for cell in cells_of(f.row)]
    cells += [(each.function, each.row.mode) for each in context.bound.schedule]
    libraries: dict[str, Library] = {}
    for function, cell in cells:
        for found in _LIBRARY.findall(cell):
            name = re.sub(r"^(?:(?:The|An?|Uses?|Calls?|Proprietary|Commercial) )+", "", found)
            if not any(known in name.lower() or name.lower() in known for known in declared):
                library = libraries.setdefault(name.lower(), Library(name))
                library.functions.append(function)
                library.evidence = library.evidence or _closed_beside(name, cell)
    prose = [note.text for note in context.spec.notes] + [a.text for a in context.spec.assumptions]
    telling = " . ".join(" ".join(text.split()) for text in prose if _CLOSED_SOFTWARE.search(text))
    for library in libraries.values():
        library.evidence = library.evidence or _closed_beside(library.name, telling)
    return list(libraries.values())


def _closed_beside(name: str, text: str) -> str:
    for found in re.finditer(re.escape(name), text, re.IGNORECASE):
        before = text[max(0, found.start() - 60) : found.start()].rpartition(". ")[2]
        after = text[found.end() : found.end() + 60].partition(". ")[0]
        if word := _CLOSED_SOFTWARE.search(f"{before} {after}"):
            return word[0].lower()
    return ""


def find_blockers(context: Context) -> list[Blocker]:
    closed = [row for row in context.spec.data or () if is_closed(row.availability)]
    libraries = list(_closed_libraries(context))
    if not closed and not libraries:
        return []
    reach = _Reach(context)
    blockers = [reach.data_blocker(row) for row in closed]
    for name, reason, functions, row in libraries:
        criteria = reach.criteria(list(functions))
        ids = _ids(functions)
        blockers.append(
            Blocker(
                name=name,
                kind="library",
                reason=reason,
                functions=ids,
                criteria=criteria,
                line=row.line,
                file=row.file,
            )
        )
    return blockers


def _closed_libraries(context: Context) -> Iterator[tuple[str, str, list[Function], Row]]:
    known = context.functions_by_id
    for row in context.spec.dependencies:
        if is_closed(row.availability):
            functions = [
                f for name in cited_ids(row.functions, known, "f") for f in known.get(name, ())
            ]
            yield row.name, f"Its availability is {row.availability}.", functions, row
    for library in named_libraries(context):
        if library.evidence:
            first = library.functions[0].row
            yield library.name, f"The spec calls it {library.evidence}.", library.functions, first


def _ids(functions: list[Function]) -> list[str]:
    return list(dict.fromkeys(f.id for f in sorted(functions, key=lambda function: function.index)))


def _states_value(row: InputRow) -> bool:
    value = without_remarks(without_math(row.value))
    has_number = any(token.kind is Kind.NUMBER for token in tokenise(value))
    is_formula = "$" in row.value or re.match(r"\s*(\w+\(|true|false)", row.value, re.IGNORECASE)
    return bool(has_number or is_formula) and not cited_ids(row.value, (), "d")


class _Reach:
    """What flows from what: functions into their writes, variables into readers and outputs."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._flows: dict[Node, list[Node]] = defaultdict(list)
        self._citing: dict[str, list[Function]] = defaultdict(list)
        # A function whose reads are not all known may depend on anything.
        self._vague = [f for f in context.bound.functions if not all(m.bound for m in f.basis)]
        for function in context.bound.functions:
            self._link(function)
            for cited in cited_ids(" ; ".join(cells_of(function.row)), context.datasets, "d"):
                self._citing[cited].append(function)
        for agent in context.bound.agents:
            self._flows[agent] += context.scope.owned[agent]
        for output in context.bound.outputs:
            for mention in output.uses:
                sources: list[Node] = [*mention.variables, *mention.outputs, *mention.agents]
                for source in sources:
                    self._flows[source].append(output)
        self._criteria = [
            (row, validated(row, context.scope)[1], cited_ids(row.benchmark, context.datasets, "d"))
            for row in context.spec.validation or ()
        ]
        self._inputs: dict[str, list[int]] = defaultdict(list)
        for index, entry in enumerate(context.spec.inputs or ()):
            for cited in cited_ids(f"{entry.data_source} ; {entry.value}", context.datasets, "d"):
                self._inputs[cited].append(index)

    def _link(self, function: Function) -> None:
        used = (variable for mention in function.implied for variable in mention.variables)
        for variable in (*function.reads, *used):
            self._flows[variable].append(function)
        for effect in function.effects:
            self._flows[function] += (*effect.target.variables, *effect.target.agents)
        if any(not effect.target.bound for effect in function.effects):
            self._flows[function].append(function.owner)

    def criteria(self, stopped: list[Node], dataset: str = "") -> list[str]:
        """The rows that cite the dataset or depend on what is stopped, or may do so."""
        queue = [*stopped, *self._vague] if stopped else []
        reached = set(queue)
        for node in queue:
            for follower in self._flows.get(node, ()):
                if follower not in reached:
                    reached.add(follower)
                    queue.append(follower)
        blocked = []
        for row, mentions, cited in self._criteria:
            quantities = [each for m in mentions for each in (*m.variables, *m.outputs)]
            unclear = not quantities or not all(
                m.bound for output in quantities if isinstance(output, Output) for m in output.uses
            )
            if dataset in cited or not reached.isdisjoint(quantities) or (stopped and unclear):
                blocked.append(without_math(row.id))
        return blocked

    def data_blocker(self, record: DataRow) -> Blocker:
        name, entries = plain_id(record.id), self._context.spec.inputs or []
        stated = [entries[index] for index in self._inputs[name] if _states_value(entries[index])]
        missing = [
            variable
            for index in self._inputs[name]
            if not _states_value(entries[index])
            for mention in self._context.bound.inputs[index]
            for variable in mention.variables
        ]
        readers = [f for v in missing for f in self._flows.get(v, ()) if isinstance(f, Function)]
        functions = [*self._citing[name], *readers]
        reason = f"{record.title or record.id}: {record.availability}."
        if stated:
            symbols = listing(without_math(entry.symbol) for entry in stated)
            reason += f" T6a states {symbols}, which can be used but not derived again."
        return Blocker(
            name=without_math(record.id),
            kind="data",
            reason=reason,
            functions=_ids(functions),
            criteria=self.criteria([*functions, *missing], name),
            line=record.line,
            file=record.file,
        )
