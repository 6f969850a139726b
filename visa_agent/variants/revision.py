"""Carries an Answer or an edited cell into a built model, and leaves the rest as it was."""

import re
from dataclasses import dataclass
from difflib import unified_diff

from visa_agent.authoring.answers import new_answers, record_answers, unexplained
from visa_agent.authoring.history import History, read_history, write_history
from visa_agent.authoring.listing import bullets, list_spec
from visa_agent.authoring.named_cells import FIELDS, rows_of
from visa_agent.authoring.patching import malformed
from visa_agent.authoring.repair import partly_unread, patched_spec
from visa_agent.authoring.spec_file import write_spec_file
from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.built import Built, recall_built, spec_as_built
from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.plan.resolve import resolve
from visa_agent.plan.stage import is_edited, read_plan, spec_digest, without_provenance
from visa_agent.spec.binding import bind
from visa_agent.spec.bound import BoundSpec
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec, Strict
from visa_agent.targets import open_target
from visa_agent.targets.bodies import SETUP
from visa_agent.targets.text import plain
from visa_agent.variants.briefing import briefing, identity
from visa_agent.variants.checking import new_departures, new_findings
from visa_agent.variants.installing import install, remember
from visa_agent.variants.patch import Change, Unfit
from visa_agent.variants.plain_edits import plain_edits
from visa_agent.variants.version import Version, stored_bodies

_ABOUT_CRITERIA = re.compile(r"^.(validation:|assumptions:.*\b(T8|v\d+)\b)", re.MULTILINE)


class Unchanged(Strict):
    function: str
    reason: str


class Revision(Change):
    """The edits that bring a built model in line with its spec and the modeller's answers."""

    unchanged: list[Unchanged] = []
    """Each function whose T4 row or equation changed and whose body needs no change, and why."""


def revise(folder: RunFolder, conversation: Conversation, progress: Progress) -> None:
    """Where it cannot, it does nothing, and the later stages write the plan and bodies again."""
    made_for = (folder.recall("plan") or {}).get("spec") if folder.manifest.exists() else None
    if not (made_for and folder.recall("target") and folder.spec.exists()):
        return
    spec = read_spec(folder.spec)
    if spec_digest(spec) == made_for or partly_unread(spec):
        return
    if (base := _as_built(folder)) is None or new_findings(spec, base.spec):
        return
    language = base.target.language
    if not recall_built(folder, made_for, language):
        remember(folder, base, revised=False)
    earlier = (
        None if is_edited(folder, base.plan) else recall_built(folder, spec_digest(spec), language)
    )
    if built := earlier or _Reviser(folder, base, spec, conversation, progress).revise():
        install(folder, built, language)


def source_of(folder: RunFolder) -> str | None:
    """None for a model that began from a spec."""
    return read_text(folder.source, MAX_STORED_BYTES) if folder.source.exists() else None


def _as_built(folder: RunFolder) -> Version | None:
    """With the plan as it now stands, which the user may have edited for the new spec."""
    try:
        target, plan = open_target(folder.recall("target")), read_plan(folder.plan)
    except VisaError:
        return None
    spec, bodies = spec_as_built(folder, target.language), stored_bodies(folder, target)
    if spec is None or not bodies:
        return None
    return Version(resolve(plan, bind(spec))[0], bodies, target)


@dataclass(frozen=True)
class _Reviser:
    folder: RunFolder
    base: Version
    spec: Spec
    conversation: Conversation
    progress: Progress

    def revise(self) -> Built | None:
        history = read_history(self.folder)
        history.forget_unwritten(self.spec)
        built_in = new_answers(self.base.spec, History())
        answers = [one for one in new_answers(self.spec, history) if one not in built_in]
        if not answers and (version := self._without_asking()):
            self.progress.note("The plan follows the edited spec. No request was needed.")
            return remember(self.folder, version)
        if (revision := self._ask(answers)) is None:
            return None
        version = self._revised(revision)
        built = remember(self.folder, version)
        if answers:
            history.rounds.append(record_answers(self.spec, version.spec, answers, revision.edits))
            write_history(self.folder, history)
        if version.spec is not self.spec:
            write_spec_file(self.folder, version.spec, self.progress)
        changed = [*dict.fromkeys(one.function for one in revision.bodies)]
        changed += [f"the plan's {one.path}" for one in revision.plan]
        self.progress.note(plain(f"Revised: {', '.join(changed) or 'nothing in the code'}."))
        for one in revision.unchanged:
            self.progress.note(plain(f"The body of {one.function} stays as it was: {one.reason}"))
        return built

    def _without_asking(self) -> Version | None:
        base = self.base
        built = recall_built(self.folder, spec_digest(base.spec), base.target.language)
        earlier_plan = built.plan if built else base.plan
        edits = plain_edits(base.blueprint.bound, bind(self.spec), base.plan, earlier_plan)
        try:
            version = None if edits is None else base.following(self.spec, [Change(plan=edits)])
        except Unfit:
            return None
        return None if version is None or new_departures(version, base) else version

    def _ask(self, answers: list[str]) -> Revision | None:
        self.progress.stage("Revising the model")
        after, edited = self.spec, _differences(self.base.spec, self.spec)
        try:
            return self.conversation.ask_if_possible(
                "visa-code/revise",
                Revision,
                inputs=identity(self.base) | {"spec": spec_digest(after), "answers": answers},
                context=briefing(self.base)
                | {
                    "listing": list_spec(after),
                    "edited": edited,
                    "answered": bullets(answers),
                    "about_criteria": bool(_ABOUT_CRITERIA.search(edited)),
                },
                verify=lambda revision: self._problems(revision, answers),
            )
        except NoUsableReply as failure:
            self.progress.warn(
                f"No small revision passed its checks ({failure.problems[0]}), "
                "so the plan and the bodies are written again."
            )
            return None

    def _revised(self, revision: Revision) -> Version:
        source = source_of(self.folder)
        spec = patched_spec(self.spec, revision.edits, source) if revision.edits else self.spec
        return self.base.following(spec, [revision])

    def _problems(self, revision: Revision, answers: list[str]) -> list[str]:
        if revision.edits and not answers:
            return ["The spec is the modeller's, and there is no answer to apply: give no `edits`."]
        edits = revision.edits
        if problems := malformed(self.spec, edits) or unexplained(self.spec, edits):
            return problems
        try:
            version = self._revised(revision)
        except Unfit as unfit:
            return unfit.problems
        before, after = _stated(self.base.blueprint.bound), _stated(version.blueprint.bound)
        excused = {one.function for one in revision.unchanged if one.reason.strip()}
        problems = new_findings(version.spec, self.spec)
        problems += map(str, new_departures(version, self.base))
        return problems + [
            f"{name}: what the spec says of it changed, and its body did not. "
            "Edit the body, or give the reason in `unchanged`."
            for name in version.bodies
            if name in self.base.bodies and name not in excused
            if before.get(name) != after.get(name) and version.code(name) == self.base.code(name)
        ]


def _stated(bound: BoundSpec) -> dict[str, list[str]]:
    """What the spec says that each body does."""
    stated = {SETUP: [row.action for row in bound.spec.initialisation]}
    for function in bound.functions:
        row = function.row
        stated[function.id] = [row.decision_basis, row.self_update, row.external_effect]
        stated[function.id] += [f"{one.latex} {one.description}" for one in function.equations]
    return stated


def _differences(before: Spec, after: Spec) -> str:
    def lines(spec: Spec) -> list[str]:
        seen = without_provenance(spec)
        rows = [(field, cells) for field in FIELDS for cells in rows_of(seen, field)]
        listed = [f"{field}: {' | '.join(filter(None, cells.values()))}" for field, cells in rows]
        return listed + [f"note: {note.text}" for note in seen.notes]

    changed = list(unified_diff(lines(before), lines(after), n=0, lineterm=""))[2:]
    return "\n".join(line for line in changed if not line.startswith("@@"))
