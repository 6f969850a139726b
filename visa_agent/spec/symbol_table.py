"""Everything that a spec declares, indexed by symbol and by name."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from visa_agent.spec.bound import AgentType, Output, Variable
from visa_agent.spec.model import Equation
from visa_agent.spec.roster import Roster, instance_letter
from visa_agent.spec.symbols import Symbol, is_time
from visa_agent.spec.words import plain_id, stem, without_remarks, word_set, words

Declared = Variable | Output

RESERVED_INDICES = frozenset("ijk")
NEWBORN = word_set("new newborn offspring child daughter baby")
OTHERS = word_set(
    "other another peer neighbour neighbouring nearby partner target chosen selected prey victim "
    "suspect opponent mate leader recipient nearest adjacent ahead agent animal person individual "
    "all each every any"
)
SELF = word_set("self own itself")
_WHEN_AND_HOW = word_set(
    "current previous next assigned value update set reset increment decrement increase decrease "
    "change write record store compute recompute append add instance per"
)
QUALIFIERS = OTHERS | SELF | NEWBORN | _WHEN_AND_HOW
"""Words that say whose, when or how, and leave what a phrase names unchanged."""

# "Energy" is not short for "Max energy".
DISTINGUISHING = word_set("max min initial threshold rate probability mean total cost gain")
_COLLECTION = re.compile(r"list|matri|vector|array|dict|map|set|tuple|grid|\[", re.IGNORECASE)
_CATEGORICAL = re.compile(r"str|enum|categor|char|factor|nominal|text|\{", re.IGNORECASE)
MAX_SCRIPTS = 8


@dataclass(frozen=True)
class _Signature:
    declared: Declared
    symbol: Symbol
    labels: frozenset[str]
    """The scripts that are part of the name."""
    indexed: bool
    """Whether a use may add any index."""


class Scope:
    def __init__(
        self,
        roster: Roster,
        variables: list[Variable],
        outputs: list[Output],
        equations: list[Equation],
    ) -> None:
        self.roster = roster
        self.variables = variables
        self.outputs = outputs
        self.literals: set[str] = set()
        """Words that may be values of a categorical variable."""
        self.states: set[str] = set()
        """Those that the row of a variable of a categorical Data type holds."""
        self.owned: dict[AgentType, list[Variable]] = defaultdict(list)
        self.indexes_by_k = any(v.symbol and "k" in v.symbol.subscripts for v in variables)
        self._equations = {_equation_key(equation.id): equation for equation in equations}
        self._symbols: dict[tuple[object, ...], list[_Signature]] = defaultdict(list)
        self._names: dict[frozenset[str], list[Declared]] = defaultdict(list)
        self._by_word: dict[str, list[frozenset[str]]] = defaultdict(list)
        self._looked_up: dict[Symbol, list[Declared]] = {}
        for variable in variables:
            self.owned[variable.owner].append(variable)
            self._declare(variable, _variable_names(variable))
            row = variable.row
            if not re.match(r"\s*(float|real|double)", row.data_type, re.IGNORECASE):
                described = f"{row.data_type} {row.description} {row.unit} {row.initial}"
                self.literals.update(said := re.findall(r"[^\W\d_]+", described))
                self.states.update(said if is_categorical(variable) else ())
        for output in outputs:
            self._declare(output, [output.row.indicator, without_remarks(output.row.indicator)])

    def _declare(self, declared: Declared, names: list[str]) -> None:
        spellings = [frozenset(words(name)) for name in names]
        if symbol := declared.symbol:
            signature = _signature(declared, symbol)
            if isinstance(declared, Variable):
                declared.labels = signature.labels
            self._symbols[symbol.base, symbol.decorations, signature.labels].append(signature)
            if len(symbol.base) > 1 and not symbol.decorations:
                spellings.append(frozenset(words(" ".join((symbol.base, *signature.labels)))))
        for name in {*spellings, *(name - QUALIFIERS for name in spellings)} - {frozenset()}:
            if name not in self._names:
                for word in name:
                    self._by_word[word].append(name)
            self._names[name].append(declared)

    def equation(self, cited: str) -> Equation | None:
        return self._equations.get(_equation_key(cited))

    def by_symbol(self, use: Symbol) -> list[Declared]:
        """The declarations that account for most of the scripts, whichever type owns them."""
        if use not in self._looked_up:
            self._looked_up[use] = self._look_up(use) or self._holding(use)
        return self._looked_up[use]

    def _look_up(self, use: Symbol) -> list[Declared]:
        scripts = list(dict.fromkeys(s for s in use.scripts if not is_time(s)))[:MAX_SCRIPTS]
        for size in range(len(scripts), -1, -1):
            fitting = [
                signature
                for labels in combinations(scripts, size)
                for signature in self._symbols.get(
                    (use.base, use.decorations, frozenset(labels)), ()
                )
                if self._admits(signature, use)
            ]
            if fitting:
                return _closest_of_each_owner(fitting, use)
        return []

    def _holding(self, entry: Symbol) -> list[Declared]:
        """The bold vector or matrix whose entry is written in plain type, with an index more."""
        if entry.decorations or not entry.subscripts:
            return []
        return [
            declared
            for declared in self._look_up(replace(entry, decorations=frozenset({"bold"})))
            if declared.symbol
            and is_collection(declared)
            and _index_count(entry) > _index_count(declared.symbol)
        ]

    def _admits(self, signature: _Signature, use: Symbol) -> bool:
        """Whether the subscripts that the name does not account for can be indices."""
        declared, owner = signature.symbol, _owner(signature.declared)
        own_letter = instance_letter(owner) if owner and use.timed else ""
        for script in set(use.subscripts) - {*declared.scripts, *RESERVED_INDICES, own_letter}:
            if is_time(script) or (
                declared.timed and re.fullmatch(r"T|0|t_?\w|τ|end|final", script)
            ):
                continue
            in_index_slot = use.timed and len(use.subscripts) == len(declared.subscripts)
            role = stem(script.lower())
            is_index = (
                len(script) == 1
                or not script.isalpha()
                or role in OTHERS | SELF | NEWBORN | {"parent"}
                or bool(self.roster.by_part_of_name(role))
            )
            if not (signature.indexed and (is_index or in_index_slot)):
                return False
        return True

    def by_exact_name(self, phrase: Collection[str]) -> list[Declared]:
        return self._names.get(frozenset(phrase), [])

    def by_name(self, phrase: Sequence[str], among: Collection[AgentType] = ()) -> list[Declared]:
        """What a phrase names in full or, failing that, shortens without ambiguity."""
        for fitting in self._name_matches(phrase, among):
            rows: dict[AgentType | None, set[int]] = defaultdict(set)
            for declared in fitting:
                rows[_owner(declared)].add(declared.index)
            if clear := [
                d for d in fitting if len(rows[_owner(d)]) == 1 or _is_position(d, phrase)
            ]:
                return clear
            if fitting:
                break
        return []

    def could_name(self, phrase: Sequence[str]) -> list[Declared]:
        """Like `by_name`, where it does not matter which of several is meant."""
        return next(filter(None, self._name_matches(phrase, ())), [])

    def _name_matches(
        self, phrase: Sequence[str], among: Collection[AgentType]
    ) -> Iterator[list[Declared]]:
        def within(found: list[Declared], owners: Collection[AgentType]) -> list[Declared]:
            return [d for d in dict.fromkeys(found) if not owners or _owner(d) in owners]

        core = frozenset(phrase) - QUALIFIERS
        named, rest = self.roster.in_words(phrase)
        attribute = frozenset(rest) - QUALIFIERS
        yield within(self.by_exact_name(phrase), among)
        yield within(self.by_exact_name(core), among)
        if named:
            yield within(within(self.by_exact_name(attribute), named), among)
        if attribute:
            yield within(self._longer_names(core), among)
        if named:
            yield within(within(self._longer_names(attribute), named), among)
            yield within(self.by_exact_name(attribute), among)
        # `grass flag` for a flag of GrassCell.
        for word in sorted(attribute) if len(attribute) > 1 else ():
            if partly := self.roster.by_part_of_name(word):
                short = attribute - {word}
                found = self.by_exact_name(short) or self._longer_names(short)
                yield within(within(found, partly), among)

    def _longer_names(self, short: frozenset[str]) -> list[Declared]:
        rarest = min((self._by_word.get(word, []) for word in short), key=len, default=[])
        longer = (name for name in rarest if short < name and not (name - short) & DISTINGUISHING)
        return [declared for name in longer for declared in self._names[name]]


def is_categorical(variable: Variable) -> bool:
    return _CATEGORICAL.search(variable.row.data_type) is not None


def is_collection(declared: Declared) -> bool:
    return _COLLECTION.search(declared.row.data_type) is not None


def instance_index(symbol: Symbol, variable: Variable) -> str:
    """The subscript with which a use, or the declaration itself, picks an instance."""
    return next((s for s in symbol.subscripts if s not in variable.labels and not is_time(s)), "")


def name_key(declared: Declared) -> object:
    """Equal for two declarations that no use could tell apart."""
    if not (symbol := declared.symbol):
        return words(declared.label)
    scripts = {s for s in symbol.scripts if not is_time(s)} - RESERVED_INDICES
    return symbol.base, symbol.decorations, frozenset(scripts)


def _signature(declared: Declared, symbol: Symbol) -> _Signature:
    indices = set(RESERVED_INDICES.intersection(symbol.subscripts))
    indexed = bool(indices) or is_collection(declared)
    if isinstance(declared, Variable) and (declared.endogenous or declared.heterogeneous):
        letters = [s for s in symbol.subscripts if len(s) == 1 and s.islower() and s != "t"]
        indexed = indexed or not declared.owner.single
        if not indices and instance_letter(declared.owner) in letters:
            indices = {instance_letter(declared.owner)}
        elif not indices and not declared.owner.single:
            indices = set(letters[-1:])
    labels = frozenset(s for s in symbol.scripts if not is_time(s) and s not in indices)
    return _Signature(declared, symbol, labels, indexed)


def _closest_of_each_owner(fitting: list[_Signature], use: Symbol) -> list[Declared]:
    def closeness(signature: _Signature) -> tuple[int, bool]:
        shared = set(signature.symbol.scripts).intersection(use.scripts)
        return len(shared), signature.symbol.timed == use.timed

    closest: dict[AgentType | None, _Signature] = {}
    for signature in fitting:
        rival = closest.setdefault(_owner(signature.declared), signature)
        if closeness(signature) > closeness(rival):
            closest[_owner(signature.declared)] = signature
    return [signature.declared for signature in closest.values()]


def _index_count(symbol: Symbol) -> int:
    return sum(not is_time(script) for script in symbol.subscripts)


def _owner(declared: Declared) -> AgentType | None:
    return declared.owner if isinstance(declared, Variable) else None


def _is_coordinate(declared: Declared) -> bool:
    return isinstance(declared, Variable) and stem("coordinate") in words(declared.row.name)


def _is_position(declared: Declared, phrase: Sequence[str]) -> bool:
    return _is_coordinate(declared) and bool(word_set("position coordinate").intersection(phrase))


def _variable_names(variable: Variable) -> list[str]:
    names = [variable.row.name, without_remarks(variable.row.name)]
    return [*names, "position"] if _is_coordinate(variable) else names


def _equation_key(cited: str) -> str:
    return plain_id(cited).removeprefix("eq:").strip("()")
