"""r19: whatever rests on data points to a record of T5."""

import re
from collections.abc import Iterator

from visa_agent.rules.context import Context, listing, place, quote
from visa_agent.rules.report import Finding, Place
from visa_agent.rules.rule import Example, Rule
from visa_agent.spec import vocabulary
from visa_agent.spec.model import ValidationRow
from visa_agent.spec.tokens import tokenise
from visa_agent.spec.words import (
    cited_ids,
    is_empty,
    word_set,
    words,
)

_OWN_CHOICE = re.compile(
    r"\s*(?:the )?(?:authors?|modell?er|assum|comput|derived|(?:model |by )?design\b)",
    re.IGNORECASE,
)
_DECLARED_NOT_DATA = word_set(
    "qualitative theoretical theory analytic analytical expected expectation author "
    "stylised stylized"
)
_DATA = word_set(
    "empirical observed observation data dataset database survey census measured measurement "
    "record registry historical"
)
_REASONING = word_set(
    "identity invariant formula equation constructed construction definition conservation known "
    "signature behaviour pattern prediction predicted hypothesis law equilibrium decrease increase "
    "rise fall grow decline converge monotonic bound limit should must rule skewed "
    "shaped positive negative zero constant exact conserved steady logistic exponential linear"
)


def check(context: Context) -> Iterator[Finding]:
    titles = {words(row.title) for row in context.spec.data or ()} - {()}
    for index, entry in enumerate(context.spec.inputs or ()):
        at, source = place("T6a", index, "data_source"), entry.data_source
        if cited := cited_ids(source, context.datasets, "d"):
            yield from _dangling(context, at, cited)
        elif not (is_empty(source) or _OWN_CHOICE.match(source) or words(source) in titles):
            message = f"{quote(source)} is neither a T5 ID nor Author."
            fix = "Record the source in T5 and cite its ID, or write Author and cite it under Ref."
            yield context.fail(at, message, fix, place("T5"))
    for index, row in enumerate(context.spec.validation or ()):
        if cited := cited_ids(row.benchmark, context.datasets, "d"):
            yield from _dangling(context, place("T8", index, "benchmark"), cited)
        elif words(row.benchmark) not in titles:
            yield from _uncited(context, index, row)


def _dangling(context: Context, at: Place, cited: list[str]) -> Iterator[Finding]:
    if unknown := [name for name in cited if name not in context.datasets]:
        fix = "Add the record to T5, or correct the ID."
        yield context.fail(at, f"T5 has no record {listing(unknown)}.", fix, place("T5"))


def _uncited(context: Context, index: int, row: ValidationRow) -> Iterator[Finding]:
    at, benchmark = place("T8", index, "benchmark"), quote(row.benchmark or "---")
    is_data = _is_data(row)
    if is_data:
        fix = "Record the data in T5 and cite its ID here."
        yield context.fail(at, f"{benchmark} is data but cites no T5 ID.", fix, place("T5"))
    elif is_data is None:
        message = f"{benchmark} does not say whether it is data or an expectation."
        fix = "Cite its T5 ID, or give the Benchmark kind as Qualitative or Theoretical."
        yield context.undecided(at, message, fix, place("T5"), place("T8", index, "benchmark_kind"))


def _is_data(row: ValidationRow) -> bool | None:
    if not is_empty(row.benchmark_kind):
        if kind := vocabulary.choice(row.benchmark_kind, vocabulary.BENCHMARK_KINDS):
            return kind == "Data"
        return True if _DATA.intersection(words(row.benchmark_kind)) else None
    said = set(words(row.benchmark))
    if said & _DECLARED_NOT_DATA:
        return False
    if said & _DATA or "empirical" in words(row.object):
        return True
    is_relation = any(token.sign in ("=", "<") for token in tokenise(row.benchmark))
    is_none = bool(row.benchmark.strip()) and is_empty(row.benchmark)
    return False if said & _REASONING or is_relation or is_none else None


RULE = Rule(
    id="r19",
    name="Data references",
    needs={"T8": ("benchmark",), "T6a": ("data_source",), "T5": ("id",)},
    reading=(
        "A T6a Data source is a T5 ID or `Author`. A T8 benchmark that is data cites a T5 ID. "
        "Every cited ID is in T5."
    ),
    details=(
        "Qualitative and theoretical benchmarks are exempt. The Benchmark kind cell says which it "
        "is; if that is empty the wording decides (`observed`, `survey` and the like against "
        "`expected`, `identity` and the like), and wording that says neither blocks the rule."
    ),
    example=Example(
        "T8",
        "v1",
        "benchmark",
        failing="Harbour landings, 2010-2020",
        passing="d1 (harbour landings)",
    ),
    check=check,
)
