"""Makes a version the model of its run folder."""

from visa_agent.authoring.spec_file import write_spec_file
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.built import Built, remember_built
from visa_agent.codegen.stage import CodeOptions, CodeOutcome, generate_code
from visa_agent.codegen.writing import interface_digest
from visa_agent.llm import Conversation
from visa_agent.plan.stage import freeze, is_edited, read_plan
from visa_agent.sandbox import Sandbox
from visa_agent.spec.formats import read_spec
from visa_agent.variants.version import Version


def remember(folder: RunFolder, version: Version, revised: bool = True) -> Built:
    """Done before spec.md changes, so that the next command can finish what a kill cut short."""
    built = Built(
        spec=version.spec,
        plan=version.plan,
        bodies=list(version.bodies.values()),
        revised_for=interface_digest(version.blueprint) if revised else "",
    )
    remember_built(folder, version.target.language, built)
    return built


def install(folder: RunFolder, built: Built, language: str) -> None:
    """The code stage then generates the project, and asks nothing."""
    was_edited = is_edited(folder, read_plan(folder.plan))
    bodies = [body.model_dump(exclude_defaults=True) for body in built.bodies]
    write_json(folder.plan, built.plan.model_dump(mode="json"))
    folder.record(bodies=(folder.recall("bodies") or {}) | {language: bodies})
    freeze(folder, built.spec, None if was_edited else built.plan)


def adopt_version(
    folder: RunFolder,
    version: Version,
    conversation: Conversation,
    sandbox: Sandbox,
    progress: Progress,
) -> CodeOutcome:
    """Its spec, plan and project become the folder's."""
    built = remember(folder, version)
    if version.spec.content() != read_spec(folder.spec).content():
        write_spec_file(folder, version.spec, progress)
    install(folder, built, version.target.language)
    options = CodeOptions(version.target, partial=True, rounds=0)
    return generate_code(folder, options, conversation, sandbox, progress)
