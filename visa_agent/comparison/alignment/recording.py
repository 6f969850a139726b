"""A copy of the project that records what an alignment adds, made without any new request."""

import shutil

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, write_json
from visa_agent.base.folder import RunFolder
from visa_agent.comparison.alignment.aligned import Aligned
from visa_agent.targets import open_target
from visa_agent.targets.bodies import Body
from visa_agent.targets.project import fingerprint, project_files, save_project


def recording_folder(folder: RunFolder, aligned: Aligned) -> RunFolder:
    """The user's project stays as it is, and so do its stored runs. Their edits carry over."""
    if not aligned.alignment.observations:
        return folder
    blueprint = aligned.model.blueprint
    target = open_target(folder.recall("target"))
    plan = blueprint.plan.model_dump(mode="json")
    made_from = digest_json([fingerprint(folder.project), plan])
    copy = RunFolder(folder.agreement_work / "recording")
    if copy.recall("made_from") == made_from:
        return copy
    stored = (folder.recall("bodies") or {}).get(target.language)
    if not stored:
        raise VisaError(
            f"{folder.manifest} holds no function bodies, so the observations in "
            f"{folder.alignment.name} cannot be added. Run: visa-agent code {folder.spec}"
        )
    shutil.rmtree(copy.root, ignore_errors=True)
    for path in project_files(folder.project):
        place = copy.project / path.relative_to(folder.project)
        place.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, place)
    write_json(copy.plan, plan)
    copy.record(target=target.name, generated=folder.recall("generated"))
    bodies = {body.function: body for body in map(Body.model_validate, stored)}
    files = target.render(blueprint, bodies)
    added = aligned.alignment.observations[0].name
    for name in save_project(copy, files):
        if name.endswith(target.suffix) and f'"{added}"' in files[name]:
            raise VisaError(
                f"You edited {folder.project / name}, so `{added}` cannot be recorded there. Undo "
                "that edit, or set the column that needs it aside with --ignore."
            )
    copy.record(made_from=made_from)
    return copy
