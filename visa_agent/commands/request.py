"""What a request is made of, and how the edges read it."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import MISSING, dataclass, field, fields
from functools import reduce
from numbers import Integral, Real
from operator import or_
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    ClassVar,
    Generic,
    Literal,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from visa_agent.base.errors import VisaError
from visa_agent.base.locking import locked
from visa_agent.base.progress import Progress
from visa_agent.commands.values import paths

Result = TypeVar("Result")


@dataclass(frozen=True)
class Option:
    """Annotates a request's field. The field's name is the argument's, in the API and the tool."""

    help: str
    metavar: str | None = None
    """One that ends in `...` takes several values after one flag."""
    flags: tuple[str, ...] | None = None
    """By default, the field's name with dashes. Empty for an argument given by position."""
    least: float | None = None
    most: float | None = None
    panel: str | None = None
    tool: bool = True
    """False keeps it from assistants."""
    lock: Literal["read", "write"] | None = None
    """How the path is held while the command works, if it is a folder."""
    writes: str | None = None
    """The suffix of the file that it names. A tool writes no other kind, nor over one unasked."""


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Any
    """The field's type, without None."""
    default: Any
    """`inspect.Parameter.empty` if it must be given."""
    option: Option

    @property
    def flags(self) -> tuple[str, ...]:
        flags = self.option.flags
        return (f"--{self.name.replace('_', '-')}",) if flags is None else flags

    def check(self, value: Any) -> None:
        least, most = self.option.least, self.option.most
        if get_origin(self.kind) is Literal and value not in get_args(self.kind):
            wanted = f"one of {', '.join(get_args(self.kind))}"
        elif self.kind is int and not isinstance(value, Integral):
            wanted = "a whole number"
        elif self.kind is float and not isinstance(value, Real):
            wanted = "a number"
        elif (least is not None and value < least) or (most is not None and value > most):
            wanted = f"{least:,} or more" if most is None else f"from {least or 0:,} to {most:,}"
        else:
            return
        raise VisaError(f"{self.name} must be {wanted}, not {value!r}.")


def parameters(kind: type) -> tuple[Parameter, ...]:
    """A request's or a group's options: its own first, then those of each group it inherits."""
    hints = get_type_hints(kind, include_extras=True)
    defaults = {one.name: one.default for one in fields(kind)}
    order = dict.fromkeys(name for base in kind.__mro__ for name in inspect.get_annotations(base))
    return tuple(
        Parameter(
            name,
            _without_none(get_args(hints[name])[0]),
            inspect.Parameter.empty if defaults[name] is MISSING else defaults[name],
            get_args(hints[name])[-1],
        )
        for name in order
        if name in defaults and get_origin(hints[name]) is Annotated
    )


def _without_none(kind: Any) -> Any:
    if get_origin(kind) not in (Union, UnionType):
        return kind
    return reduce(or_, [one for one in get_args(kind) if one is not NoneType])


@dataclass(frozen=True)
class Account:
    """A result as the command line and the tools tell it."""

    text: str
    ok: bool | None = True
    """False, for a negative verdict, exits 1. None is no verdict either way."""
    json: Mapping[str, Any] | None = None
    """What `--format json` prints."""
    error: str | None = None
    """Said after the text, with exit code 2."""
    folder: Path | None = None
    files: Mapping[str, Path | None] = field(default_factory=dict)
    brief: Mapping[str, Any] = field(default_factory=dict)
    """A little JSON for an assistant, beside the text."""


@dataclass(frozen=True, kw_only=True)
class Command(Generic[Result]):
    """A request. Its docstring is the command's help, and each `Option` field an option."""

    prints_json: ClassVar[bool] = False
    """Whether the command has `--format json`."""
    advice: ClassVar[str] = ""
    """What an assistant is told besides the docstring."""

    progress: Progress | None = None

    def __post_init__(self) -> None:
        for parameter in parameters(type(self)):
            value = getattr(self, parameter.name)
            if value is not None or parameter.default is not None:
                parameter.check(value)

    def perform(self, progress: Progress) -> Result:
        """Do the work, printing nothing. The result is what the API gives."""
        raise NotImplementedError

    def account(self, result: Result) -> Account:
        raise NotImplementedError

    @contextmanager
    def performed(self) -> Iterator[Result]:
        """The result, while the folders that it came from are still held."""
        with ExitStack() as stack:
            for mode in ("write", "read"):
                for path in self._paths_to(mode):
                    stack.enter_context(locked(path, shared=mode == "read"))
            yield self.perform(self.progress or Progress())

    def _paths_to(self, mode: str) -> list[Path]:
        held = [one.name for one in parameters(type(self)) if one.option.lock == mode]
        return [path for name in held for path in paths(getattr(self, name))]
