"""The work behind the tools that ask no language model. It runs in a worker."""

from typing import TYPE_CHECKING, Any

from visa_agent import api
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.mcp_server.tool_results import MAX_ITEMS, Check, Criterion, Result
from visa_agent.mcp_server.workspace import data_inside, holding, inside, new_file, reference

if TYPE_CHECKING:
    from visa_agent.rules import CheckReport
    from visa_agent.validation.stage import Validation

_SHOWN = {"code", "severity", "table", "row", "column", "line", "message", "fix"}


def check(_: Progress, spec: str) -> Result:
    report = api.check(inside(spec))
    short = [f"{rule.id} {rule.status}" for rule in report.rules if rule.status != "pass"]
    return Result(
        ok=report.all_pass,
        summary="; ".join([f"{report.passed}/{len(report.rules)} rules pass", *short]) + ".",
        check=brief_check(report),
        next="If the user wants it mended, edit the cells named and check again."
        if short
        else None,
    )


def brief_check(report: "CheckReport") -> Check:
    # Each rule's first findings come before any rule's later ones, so none goes unmentioned.
    ranked = [pair for rule in report.rules for pair in enumerate(rule.findings)]
    kept = sorted(sorted(range(len(ranked)), key=lambda at: ranked[at][0])[:MAX_ITEMS])
    warnings = report.warnings[: MAX_ITEMS // 2]
    return Check(
        passed=report.passed,
        total=len(report.rules),
        findings=[ranked[at][1].model_dump(include=_SHOWN) for at in kept],
        warnings=[warning.model_dump(include=_SHOWN) for warning in warnings],
        blockers=[blocker.model_dump() for blocker in report.blockers],
        left_out=len(ranked) - len(kept) + len(report.warnings) - len(warnings) or None,
    )


def convert(progress: Progress, spec: str, output: str, overwrite: bool) -> Result:
    target = inside(output)
    for problem in api.convert(inside(spec), target, overwrite=overwrite):
        progress.warn(problem)
    return Result(ok=True, summary=f"{target} holds the spec.", files={"spec": str(target)})


def run(
    progress: Progress,
    folder: str,
    data: dict[str, str] | None,
    csv: str | None,
    overwrite: bool,
    **options: Any,
) -> Result:
    table = None if csv is None else new_file(csv, ".csv", overwrite)
    with holding(folder) as root:
        runs = api.run(root, data=data_inside(data), progress=progress, **options)
        files = {"runs": str(RunFolder(root).runs)}
        if table:
            runs.to_csv(table)
            files["csv"] = str(table)
        return Result(ok=True, summary=runs.summary(), folder=str(root), files=files)


def validate(progress: Progress, folder: str, data: dict[str, str] | None, **seeds: int) -> Result:
    with holding(folder) as root:
        validation = api.validate(root, data=data_inside(data), progress=progress, **seeds)
    return Result(
        ok=not validation.failed,
        summary=validation.summary(),
        folder=str(root),
        criteria=criteria(validation),
        files={"validation": str(RunFolder(root).validation)},
    )


def criteria(validation: "Validation") -> list[Criterion]:
    return [Criterion(id=verdict.id, status=verdict.status) for verdict in validation.criteria]


def compare(progress: Progress, a: str, b: str, **options: Any) -> Result:
    from visa_agent.comparison import render_comparison

    progress.stage("Comparing")
    with holding(a, shared=True) as one, holding(b, shared=True) as other:
        found = api.compare(one, other, **options)
    ok = {"alike": True, "different": False}.get(found.status)
    return Result(ok=ok, summary=render_comparison(found), comparison=found.status)


def report(progress: Progress, subject: str, output: str | None, against: str | None) -> Result:
    progress.stage("Writing the report")
    with holding(subject, shared=True) as root:
        usual = root / "report.html" if root.is_dir() else root.with_suffix(".html")
        page = new_file(output or str(usual), ".html", overwrite=True)  # Only an earlier report.
        written = api.write_report(root, page, against=reference(RunFolder(root), against))
    return Result(ok=True, summary=f"Wrote {written}.", files={"report": str(written)})
