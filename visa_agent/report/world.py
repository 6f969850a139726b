"""The World section: a film of one run, kept in the user's cache, or why there is none."""

import base64
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from visa_agent import __version__
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json
from visa_agent.base.folder import RunFolder
from visa_agent.experiments.batch import no_such_scenario, scenario_names
from visa_agent.plan.model import Plan
from visa_agent.plan.own_names import OwnNames
from visa_agent.plan.stage import spec_digest
from visa_agent.report.dossier import Dossier
from visa_agent.sandbox import Sandbox, open_sandbox
from visa_agent.spec.model import Spec
from visa_agent.targets import build_cache
from visa_agent.targets.project import fingerprint
from visa_agent.world.film import Film
from visa_agent.world.filming import Take, shoot

_FILE = "film.json.gz"


@dataclass(frozen=True)
class Viewing:
    """Which run to show, and how. By default, the first that is stored."""

    scenario: str | None = None
    seed: int | None = None
    colour_by: str | None = None
    sandbox: Callable[[], Sandbox] = open_sandbox


@dataclass(frozen=True)
class World:
    film: Film | None = None
    packed: bytes = b""
    reason: str = ""

    @property
    def encoded(self) -> str:
        return base64.b64encode(self.packed).decode()


def world_of(dossier: Dossier, viewing: Viewing | None) -> World | None:
    folder, plan, spec = dossier.folder, dossier.plan, dossier.spec
    if not (viewing and folder and plan and spec and dossier.holds(folder.project)):
        return None
    take = _take(dossier, folder, plan, viewing)
    read = [folder.project / name for name in ("data", *dossier.manifest.generated)]
    if any(path.exists() and not dossier.holds(path) for path in (folder.manifest, *read)):
        return World(reason="Part of the model lies outside the folder.")
    try:
        film, packed = _film(take, plan, spec, viewing)
    except (VisaError, OSError) as error:
        # The page gets passed around, and later lines and paths are about this machine.
        cause = error.strerror if isinstance(error, OSError) else str(error).partition("\n")[0]
        for root in (folder.root.resolve(), folder.root):
            cause = str(cause).replace(str(root), "DIR") if len(root.parts) > 1 else cause
        return World(reason=str(cause).strip())
    if viewing.colour_by:
        _colour_by(film, viewing.colour_by)
        packed = film.packed()
    return World(film, packed)


def _take(dossier: Dossier, folder: RunFolder, plan: Plan, viewing: Viewing) -> Take:
    names = scenario_names(plan)
    if viewing.scenario is not None:
        if (wanted := OwnNames.of(folder).scenario(viewing.scenario)) not in names:
            raise no_such_scenario(plan, viewing.scenario)
        names = [wanted]
    runs = dossier.runs if dossier.runs_are_current else []
    fitting = (
        run
        for name in names
        for run in runs
        if run.scenario == name and viewing.seed in (None, run.seed)
    )
    if stored := next(fitting, None):
        return Take(folder, stored.scenario, stored.seed, stored)
    return Take(folder, names[0], 1 if viewing.seed is None else viewing.seed, None)


def _film(take: Take, plan: Plan, spec: Spec, viewing: Viewing) -> tuple[Film, bytes]:
    model = [fingerprint(take.folder.project), plan.model_dump(mode="json"), spec_digest(spec)]
    run = [take.scenario, take.seed, repr(take.stored), take.folder.recall("bodies")]
    key = "film-" + digest_json([__version__, model, run])[:32]
    if entry := build_cache.find(key):
        with suppress(OSError, EOFError, ValueError):
            packed = Path(entry, _FILE).read_bytes()
            return Film.unpacked(packed), packed
    packed = shoot(take, viewing.sandbox)
    with suppress(VisaError):
        build_cache.store(key, {_FILE: packed})
    return Film.unpacked(packed), packed


def _colour_by(film: Film, variable: str) -> None:
    offered = [[one.name for one in layer.colourings] for layer in film.layers]
    if not any(variable in names for names in offered):
        known = ", ".join(dict.fromkeys(name for names in offered for name in names if name))
        raise VisaError(f"{variable!r} is no variable to colour by. There are: {known or 'none'}.")
    for layer, names in zip(film.layers, offered, strict=True):
        if variable in names:
            layer.chosen = names.index(variable)
