"""Holds a version to the 19 rules, and its bodies to T3 and T4."""

from collections.abc import Callable
from dataclasses import dataclass

from visa_agent import __version__
from visa_agent.authoring.listing import list_findings
from visa_agent.base.files import digest_json, write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder, read_stored_json
from visa_agent.plan.fidelity import Departure, plan_departures, unexcused
from visa_agent.rules import check_spec
from visa_agent.sandbox import Sandbox, scratch_folder
from visa_agent.spec.formats import parse_markdown, to_markdown
from visa_agent.spec.model import Spec
from visa_agent.targets.fidelity import body_departures
from visa_agent.variants.runner import write_project
from visa_agent.variants.version import Version, is_whole


def new_findings(spec: Spec, before: Spec) -> list[str]:
    """Under the rules that the spec passed before, as it will read back from its file."""
    findings = (
        [] if spec is before else list_findings(check_spec(parse_markdown(to_markdown(spec))))
    )
    broken = (
        {rule.id for rule in check_spec(before).rules if rule.status != "pass"} if findings else ()
    )
    return [one for one in findings if one.split()[0] not in broken]


def new_departures(version: Version, before: Version) -> list[Departure]:
    """Where its plan or bodies say other than its spec, with no reason given."""

    def departures(one: Version) -> list[Departure]:
        code = {name: one.code(name) for name in one.bodies}
        in_bodies = body_departures(one.blueprint, code, one.target.language)
        return unexcused([*plan_departures(one.blueprint), *in_bodies])

    known = {one.label for one in departures(before)} if is_whole(before.blueprint) else set()
    return [one for one in departures(version) if one.label not in known]


@dataclass(frozen=True)
class Checker:
    """What was already wrong with the base is not held against a version of it."""

    base: Version
    folder: RunFolder
    sandbox: Sandbox

    def problems(self, version: Version) -> list[str]:
        return self.rule_problems(version.spec) or self._conformance_problems(version)

    def rule_problems(self, spec: Spec) -> list[str]:
        if spec is self.base.spec:
            return []
        specs = [spec.content(), self.base.spec.content()]
        return self._remembered([__version__, specs], lambda: new_findings(spec, self.base.spec))

    def _remembered(self, about: object, check: Callable[[], list[str]]) -> list[str]:
        """A command is given again after each reply, and would check everything again."""
        path, key = self.folder.root / "variants" / "conformance.json", digest_json(about)
        known = read_stored_json(path) if path.exists() else {}
        if key not in known:
            known[key] = check()
            write_json(path, known | {"format_version": FORMAT_VERSION})
        return list(known[key])

    def _conformance_problems(self, version: Version) -> list[str]:
        if not self._may_depart(version):
            return []
        about = [version.digest, version.target.name, version.spec.content()["functions"]]
        return self._remembered(about, lambda: self._inspected(version))

    def _inspected(self, version: Version) -> list[str]:
        with scratch_folder() as project:
            write_project(version, self.folder, project)
            faults = version.target.inspect(project, version.blueprint, self.sandbox)
        left = (self.folder.recall("code") or {}).get("faults", [])
        before = {(fault["function"], fault["message"]) for fault in left}
        return [str(one) for one in faults if (one.function, one.message) not in before]

    def _may_depart(self, version: Version) -> bool:
        """Conformance depends on the bodies, the permissions, and who is called simultaneously."""
        base, blueprint = self.base, version.blueprint
        calls = any(
            one.on_demand and one.function.self_writes for one in blueprint.methods.values()
        )
        parts = {"agents", "functions", "networks", "datasets"}
        return (
            any(_words(version, name) != _words(base, name) for name in version.bodies)
            or version.permissions != base.permissions
            or _declared(version, parts) != _declared(base, parts)
            or (calls and not _simultaneous(version) <= _simultaneous(base))
        )


def _words(version: Version, function: str) -> str | None:
    """A body, but for whether its comparisons are strict, which changes nothing that it touches."""
    if function not in version.bodies:
        return None
    return version.code(function).replace(" <= ", " < ").replace(" >= ", " > ")


def _declared(version: Version, parts: set[str]) -> object:
    content = version.plan.model_dump(include=parts)
    for agent in content["agents"]:
        for variable in agent["variables"]:
            variable["value"] = bool(variable["value"])
    return content


def _simultaneous(version: Version) -> set[str]:
    steps = version.blueprint.steps
    return {call.method.id for step in steps if step.snapshots for call in step.calls}
