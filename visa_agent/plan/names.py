"""Identifiers: which ones a plan may choose, and those that are derived from its choices."""

import builtins
import keyword
import re

_JAVA = """abstract boolean byte case catch char const default do double enum extends final goto
implements instanceof interface long native new null package private protected public short static
strictfp super switch synchronized this throw throws transient void volatile true false"""
_GENERATED = """self model draw t now pi inf math calc int float bool str list dict tuple property
abs all any len max min range sorted sum"""
_EVERYWHERE = frozenset([*keyword.kwlist, *_JAVA.split(), *_GENERATED.split()])
# Members of the runtime's base classes and of Mesa's.
ON_AGENTS = frozenset(
    """simulation unique_id born alive groups remove join leave regroup remember
    start_clocks cell move_to send_to random rng pos step advance position space
    create_agents x y""".split()
)
ON_THE_MODEL = frozenset(
    """config data space step steps deferring actor admit affect next_id apply_deferred
    set_up stopped_by previous remember running random rng agents agent_types
    agents_by_type datacollector time run_model scenario started subscribers
    observables notify register_agent deregister_agent data_registry agents_of
    simultaneously set_aside stop_reason""".split()
)
_CLASSES = frozenset(
    """Agent Any Config Data Draws EventQueue Grid GridAgent GridGroup Group Model Network
    Plane PlaneAgent PlaneGroup Path Recorder Replication Simulation MissingDependency
    Object String Math List Map Main System""".split()
)


def snake_problem(name: str, reserved: frozenset[str] = frozenset()) -> str | None:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        return f"`{name}` must be a snake_case identifier of at most 60 ASCII characters"
    if name in _EVERYWHERE or name in reserved:
        return f"`{name}` is reserved; choose a more specific name"
    return None


def label_problem(label: str) -> str | None:
    fits = label.isprintable() and len(label) <= 100
    return None if fits else "its label must be one line of at most 100 characters"


def class_problem(name: str) -> str | None:
    if not re.fullmatch(r"[A-Z][A-Za-z0-9]{0,59}", name):
        return f"`{name}` must be a CamelCase identifier of at most 60 ASCII characters"
    if name in _CLASSES or hasattr(builtins, name) or snake_case(name) in _EVERYWHERE:
        return f"`{name}` is reserved; choose a more specific name"
    return None


def snake_case(class_name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", class_name).lower()


def row_class(dataset_name: str) -> str:
    return dataset_name.title().replace("_", "") + "Row"
