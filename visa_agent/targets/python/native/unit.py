"""The C file of one project: its types, constants and functions."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.resources import files

from visa_agent.targets.python.native import kinds
from visa_agent.targets.python.native.annotations import kind_of
from visa_agent.targets.python.native.kinds import Kind, Untranslatable
from visa_agent.targets.python.native.modules import Class, Definition, Global, Project

_HEADERS = ("base", "heap", "numbers", "containers", "python")
_C_TYPES = {
    **{"bool": "bool", "int": "Int", "float": "double", "str": "Text", "None": "char"},
    **{"object": "Pointer", "nothing": "Pointer", "list": "ListPointer", "dict": "DictPointer"},
    **{"random": "RandomPointer", "python": "Handle", "function": "Closure"},
}
_POINTERS = """typedef void *Pointer; typedef List *ListPointer; typedef Dict *DictPointer;
typedef Random *RandomPointer;"""
# For closures, and for functions that may call themselves.
_STACK_CHECK = "check(heap.stack_top - (char *)__builtin_frame_address(0) < MOST_STACK);\n"


def identifier(name: str) -> str:
    """Only for reading the C: a number beside it makes it unique."""
    return re.sub(r"[^A-Za-z0-9]", "_", name)[:60]


@dataclass(eq=False)
class Instance:
    """A function for one choice of its parameters' kinds."""

    definition: Definition
    parameters: tuple[Kind, ...]
    result: Kind
    bindings: dict[str, Kind]
    name: str
    started: bool = False
    code: list[tuple[str, str]] = field(default_factory=list)
    """The heading and body of it and of its closures."""
    calls: list["Instance"] = field(default_factory=list)


class Unit:
    def __init__(self, project: Project, write: Callable[["Unit", Instance], None]) -> None:
        self.project, self._write = project, write
        self.texts: dict[str, int] = {}
        self.objects: dict[str, int] = {}
        """The dotted names of the Python objects that the code uses."""
        self.copied: set[str] = set()
        """Those of them that it only ever copies."""
        self.globals: dict[Global, tuple[str, Kind]] = {}
        self._types: dict[str, str] = {}
        self._declarations: list[str] = []
        self._instances: dict[object, Instance] = {}
        self._classes: dict[Class, None] = {}
        self._count = 0

    def unique(self, name: str) -> str:
        self._count += 1
        return f"v{self._count}_{identifier(name)}" if name else f"v{self._count}"

    def text(self, text: str) -> str:
        return f"text_table[{self.texts.setdefault(text, len(self.texts))}]"

    def foreign(self, name: str) -> str:
        return f"(&object_table[{self.objects.setdefault(name, len(self.objects))}])"

    def c_type(self, kind: Kind) -> str:
        if kind.name == "optional":
            if kind.item.is_pointer:
                return self.c_type(kind.item)
            return self.struct(f"{self.c_type(kind.item)} value; bool given;")
        if kind.name == "tuple":
            parts = [f"{self.c_type(part)} p{i};" for i, part in enumerate(kind.parts)]
            return self.struct(" ".join(parts) or "char unused;")
        return _C_TYPES[kind.name]

    def struct(self, members: str) -> str:
        if members not in self._types:
            name = self._types[members] = f"Struct{len(self._types)}"
            self._declarations.append(f"typedef struct {{ {members} }} {name};")
        return self._types[members]

    def layout(self, item: Kind) -> str:
        """The last two arguments of the functions on lists."""
        return f"sizeof({self.c_type(item)}), {'POINTERS' if item.on_heap else 'NUMBERS'}"

    def entry(self, dictionary: Kind) -> str:
        """The type of its entries, which also begins the names of the functions on it."""
        key, value = dictionary.parts
        hashed, same = self._hashed(key, "key", "0"), self._same(key, "key", "entry->key")
        hashed = "mixed(0, key >> 4), key & 15" if key == kinds.INT else f"{hashed}, 0"
        arguments = f"{self.c_type(key)}, {self.c_type(value)}, {hashed}, {same}"
        if arguments not in self._types:
            name = self._types[arguments] = f"Entry{len(self._types)}"
            self._declarations.append(f"DICT_OF({name}, {arguments})")
        return self._types[arguments]

    def _hashed(self, kind: Kind, code: str, so_far: str) -> str:
        if kind.name == "tuple":
            for index, part in enumerate(kind.parts):
                so_far = self._hashed(part, f"{code}.p{index}", so_far)
            return so_far
        if kind == kinds.FLOAT:
            return f"mixed({so_far}, float_bits({code}))"
        if kind.label == kinds.FROZEN and kind.item in (kinds.BOOL, kinds.INT, kinds.STR):
            return f"mixed_items({so_far}, {code}, sizeof({self.c_type(kind.item)}))"
        by_identity = kind.present.name == "object" and self.has_identity(kind.present)
        if not (by_identity or kind.numeric or kind.present in (kinds.STR, kinds.NOTHING)):
            raise Untranslatable(f"uses {kind} as a key")
        return f"mixed({so_far}, (uint64_t){code})"

    def _same(self, kind: Kind, a: str, b: str) -> str:
        if kind.name == "list":
            return f"same_items({a}, {b}, sizeof({self.c_type(kind.item)}))"
        if kind.name != "tuple":
            return f"{a} == {b}"
        parts = (self._same(part, f"{a}.p{i}", f"{b}.p{i}") for i, part in enumerate(kind.parts))
        return " && ".join(parts) or "1"

    def has_identity(self, kind: Kind) -> bool:
        """Whether `==` is `is`. A record's kind is never widened to any object's."""
        return not any(self.project.classes[name].is_record for name in kind.classes)

    def class_type(self, one: Class) -> str:
        self._classes.update(dict.fromkeys(reversed(one.lineage)))
        return f"struct Class{one.number}"

    def field(self, holder: Class, name: str, code: str) -> str:
        return f"(({self.class_type(holder)} *){code})->{_member(holder, name)}"

    def field_kind(self, holder: Class, name: str) -> Kind:
        """Its annotation, or else the kind of what `__init__` first gives it."""
        if name not in holder.field_kinds:
            if annotation := holder.fields[name]:
                holder.field_kinds[name] = kinds.substituted(kind_of(holder.module, annotation), {})
            else:
                self.require(self.plain_instance(holder.members["__init__"]))
        if name not in holder.field_kinds:
            raise Untranslatable(f"uses {holder.name}.{name} before its type is known")
        return holder.field_kinds[name]

    def plain_instance(self, definition: Definition) -> Instance:
        module, node = definition.module, definition.node
        given = [*node.args.args, *node.args.kwonlyargs][bool(definition.owner) :]
        declared = tuple(kinds.substituted(kind_of(module, one.annotation), {}) for one in given)
        return self.instance(definition, declared, {})

    def instance(
        self, definition: Definition, parameters: tuple[Kind, ...], bindings: dict[str, Kind]
    ) -> Instance:
        key = definition, parameters, tuple(bindings.items())
        if key not in self._instances:
            node = definition.node
            result = kinds.substituted(kind_of(definition.module, node.returns), bindings)
            name = self.unique(node.name)
            self._instances[key] = Instance(definition, parameters, result, bindings, name)
        return self._instances[key]

    def require(self, instance: Instance) -> None:
        if not instance.started:
            instance.started = True
            try:
                self._write(self, instance)
            except Untranslatable:
                instance.started = False
                raise

    def source(self, entry: Instance) -> str:
        reached = [entry]
        for instance in reached:
            self.require(instance)
            reached += [one for one in dict.fromkeys(instance.calls) if one not in reached]
        functions = [
            (
                heading,
                _STACK_CHECK * bool(body and (body is not one.code[-1][1] or _recurs(one))) + body,
            )
            for one in reached
            for heading, body in one.code
        ]
        classes = [self._class_struct(one) for one in list(self._classes)]
        kept = "".join(
            f"{self.c_type(kind)} {name}; bool {name}_read; "
            for name, kind in self.globals.values()
        )
        return "\n".join(
            [
                *map(_header, _HEADERS),
                _POINTERS,
                *self._declarations,
                *classes,
                f"enum {{ TEXT_COUNT = {len(self.texts)}, OBJECT_COUNT = {len(self.objects)} }};",
                "static Text text_table[TEXT_COUNT + 1];",
                "static struct Held object_table[OBJECT_COUNT + 1];",
                f"static struct {{ Pointer first; {kept}}} globals;",
                *(f"{heading};" for heading, _ in functions),
                *(f"{heading} {{\n{body}\n}}" for heading, body in functions if body),
                f"#define ENTRY {entry.name}",
                _header("entry"),
            ]
        )

    def _class_struct(self, one: Class) -> str:
        base = f"struct Class{one.lineage[1].number}" if one.lineage[1:] else "Object"
        # A field whose kind was never needed is never used. Small ones go first, to leave no gaps.
        known = sorted(one.field_kinds.items(), key=lambda field: field[1] != kinds.BOOL)
        members = "".join(f" {self.c_type(kind)} {_member(one, name)};" for name, kind in known)
        return f"struct Class{one.number} {{ {base} base;{members} }};"


def _recurs(instance: Instance) -> bool:
    seen, pending = set(), list(instance.calls)
    while pending and instance not in seen:
        if (one := pending.pop()) not in seen:
            seen.add(one)
            pending += one.calls
    return instance in seen


def _member(holder: Class, name: str) -> str:
    return f"f{list(holder.fields).index(name)}_{identifier(name)}"


def _header(name: str) -> str:
    return (files(__package__) / "c" / f"{name}.h").read_text(encoding="utf-8")
