"""Random specs that keep every rule, in several notations.

A spec is first drawn as a `Model`, so that a planted fault can pick its victim without asking the
code under test what the cells mean.
"""

import random
from dataclasses import dataclass, field

from visa_agent.spec import model as rows

GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "theta": "θ", "tau": "τ", "sigma": "σ"}
LETTERS = [*"bcdghlmqrsuvwxyzABDGHKLMQRSVWXY"]
WORDS = ["energy", "wealth", "age", "stock", "trust", "belief", "debt", "yield", "mood", "skill"]
PAIRS = ["jail_term", "food_store", "home_range", "last_bid", "risk_score", "water_use"]
TYPES = ["Farmer", "Wolf", "Trader", "Grass Patch", "Household", "Bank", "FireCrew", "Road"]
SCRIPT = dict(zip("ABCDEFGH", "𝒜ℬ𝒞𝒟ℰℱ𝒢ℋ", strict=True))
NOTATIONS = ("latex", "plain", "unicode")


@dataclass(eq=False)
class Kind:
    name: str
    letter: str
    role: str
    """single, fixed, variable or passive."""
    row: rows.AgentRow | None = None
    sensing: rows.SensingRow | None = None
    parameters: list = field(default_factory=list)
    states: list = field(default_factory=list)
    functions: list = field(default_factory=list)

    @property
    def several(self):
        return self.role in ("fixed", "variable")

    def cell(self, observed):
        return next(cell for cell in self.sensing.cells if cell.observed == observed.row.name)


@dataclass(eq=False)
class Quantity:
    owner: Kind
    base: str
    endogenous: bool
    row: rows.VariableRow | None = None
    entry: rows.InputRow | None = None
    writer: rows.FunctionRow | None = None


class Model:
    """Each active type has two parameters and two states, and reads and writes the next type.

    Second parameters and states are private: no other agent reads, sees or writes them.
    """

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.notation = NOTATIONS[seed % len(NOTATIONS)]
        roles = ["single", "fixed", "variable", "passive"]
        roles += self.random.choices(["fixed", "variable"], k=self.random.randrange(3))
        names = self.random.sample(TYPES, len(roles))
        self.kinds = [Kind(*kind) for kind in zip(names, SCRIPT, roles, strict=False)]
        self.single, self.fixed, self.variable, self.passive = self.kinds[:4]
        self.active = [kind for kind in self.kinds if kind.role != "passive"]
        self.bases = [*GREEK, *LETTERS, *WORDS, *PAIRS]
        self.random.shuffle(self.bases)
        self.spec = rows.Spec(
            agents=[], variables=[], sensing=[], functions=[], inputs=[], schedule=[]
        )
        for kind in self.kinds:
            self._declare(kind)
        for kind in self.active:
            self._behave(kind)
        self._model_level()
        for table in (
            self.spec.variables,
            self.spec.functions,
            self.spec.inputs,
            self.spec.sensing,
        ):
            self.random.shuffle(table)

    def pick(self, *options):
        return self.random.choice(options)

    def math(self, text):
        return f"${text}$" if self.notation == "latex" else text

    def symbol(self, base, *indices):
        if self.notation == "latex" and len(base) > 1:
            base = f"\\{base}" if base in GREEK else "\\text{" + base.replace("_", r"\_") + "}"
        if self.notation == "unicode":
            small = ",".join(indices).translate(str.maketrans("ijt", "ᵢⱼₜ"))
            return GREEK.get(base, base) + small
        return f"{base}_{{{','.join(indices)}}}" if indices else base

    def use(self, quantity, index="i"):
        """A symbol as tables other than T2 write it, with or without its indices."""
        indices = [index] if quantity.owner.several and quantity.endogenous else []
        if quantity.endogenous and self.pick(True, False):
            indices.append("t")
        if index == "i" and self.random.random() < 0.3:
            indices = []
        return self.symbol(quantity.base, *indices)

    def listed(self, *quantities, index="i"):
        return ", ".join(self.math(self.use(quantity, index)) for quantity in quantities)

    def ghost(self, *indices):
        """A symbol that nothing declares."""
        return self.math(self.symbol(self.bases.pop(), *indices))

    def assign(self, quantity, value="0", index="i"):
        arrow = {"latex": r"\leftarrow", "plain": "<-", "unicode": "←"}[self.notation]
        return self.math(f"{self.use(quantity, index)} {arrow} {value}")

    def set_of(self, kind):
        plain = f"Set{kind.letter}"
        forms = {"latex": rf"\mathcal{{{kind.letter}}}", "unicode": SCRIPT[kind.letter]}
        return forms.get(self.notation, plain)

    def heading(self, kind):
        return self.pick(kind.name, f"{kind.name} {self.math(self.set_of(kind))}")

    def nothing(self):
        return {"latex": r"$\emptyset$", "plain": "none", "unicode": "∅"}[self.notation]

    def after(self, kind):
        return self.active[(self.active.index(kind) + 1) % len(self.active)]

    def _declare(self, kind):
        quantity = {"fixed": f"N = {self.random.randint(2, 900)}", "variable": "n"}
        category = {"single": "Environment", "passive": "Passive"}.get(kind.role, "Decision-maker")
        kind.row = rows.AgentRow(
            name=kind.name,
            set=self.math(self.set_of(kind)),
            category=category,
            quantity=self.math(quantity.get(kind.role, "N = 1")),
        )
        self.spec.agents.append(kind.row)
        for endogenous in (False, False) if kind.role == "passive" else (False, False, True, True):
            declared = Quantity(kind, self.bases.pop(), endogenous)
            indices = (["i", "t"] if kind.several else ["t"]) if endogenous else []
            types = (
                ("Endog.", "Endog.-dec.")
                if endogenous
                else ("Exog.-homo.", "exogenous homogeneous")
            )
            declared.row = rows.VariableRow(
                agent=self.heading(kind),
                name=f"Quantity {len(self.spec.variables)}",
                symbol=self.math(self.symbol(declared.base, *indices)),
                type=self.pick(*types),
                data_type="Float",
                value="Input",
                initial="0" if endogenous else "",
            )
            self.spec.variables.append(declared.row)
            (kind.states if endogenous else kind.parameters).append(declared)
            if not endogenous:
                source = self.pick("Author", "d1")
                declared.entry = rows.InputRow(
                    agent=kind.name,
                    symbol=declared.row.symbol,
                    value="0.5",
                    data_source=source,
                    derivation="Assumed",
                )
                self.spec.inputs.append(declared.entry)

    def _function(self, kind, step, **cells):
        number = len(self.spec.functions) + 1
        cells = {"self_update": "---", "external_effect": "---", **cells}
        row = rows.FunctionRow(
            agent=self.heading(kind), id=f"f{number}", name=f"act_{number}", **cells
        )
        self.spec.functions.append(row)
        kind.functions.append(row)
        mode = ("Synchronous", "Random-order", "Sequential (by ID)")[step % 3]
        self.spec.schedule.append(
            rows.ScheduleRow(
                step=str(step), agent=kind.name, id=row.id, function=row.name, mode=mode
            )
        )
        return row

    def _behave(self, kind):
        other, step = self.after(kind), self.active.index(kind) + 1
        (shown, private), (rate, limit) = kind.states, kind.parameters
        seen = {other: self.listed(other.states[0], index="j"), self.passive: "*"}
        cells = [
            rows.SensingCell(observed=each.name, variables=seen.get(each, self.nothing()))
            for each in self.kinds
        ]
        kind.sensing = rows.SensingRow(observer=self.heading(kind), cells=cells)
        self.spec.sensing.append(kind.sensing)
        guard = self.pick("", f"if {self.math(self.use(limit) + ' > 0')}: ")
        shown.writer = self._function(
            kind,
            step,
            decision_basis=self.listed(rate, limit, self.passive.parameters[0])
            + f"; {self.listed(other.states[0], index='j')}{self.pick('', f' ({other.name})')}",
            self_update=guard + self.assign(shown, self.use(rate)),
        )
        equation = rows.Equation(id=str(step), latex=f"{self.use(private)} = {self.use(shown)} / 2")
        self.spec.equations.append(equation)
        private.writer = self._function(
            kind,
            step,
            decision_basis=self.listed(shown, private),
            self_update=f"{self.listed(private)} via Eq. ({step})",
            external_effect=self.assign(other.states[0], index="j"),
        )
        if kind.role == "variable":
            effect = self.pick("Remove self", f"Create {kind.name}", "creates one offspring")
            self._function(kind, step, decision_basis=self.listed(private), external_effect=effect)

    def _model_level(self):
        for kind in self.active:
            previous = self.active[self.active.index(kind) - 1]
            shown, private = kind.states
            shown.row.value = f"{shown.writer.id}; {previous.states[1].writer.id} (ext)"
            private.row.value = private.writer.id
        total = {"latex": r"\sum_i {}", "plain": "sum({})", "unicode": "∑ᵢ {}"}[self.notation]
        output, time = self.math(self.symbol("Z", "t")), self.math("t")
        spec = self.spec
        spec.data = [
            rows.DataRow(
                id="d1",
                title="Census",
                type="Empirical",
                temporal="Static",
                collection="Survey",
                preprocessing="None",
                availability="Open",
            )
        ]
        formula = self.math(total.format(self.use(self.fixed.states[0])))
        spec.outputs = [
            rows.OutputRow(symbol=output, indicator="Tally", formula=formula, frequency="1")
        ]
        spec.termination = [
            rows.TerminationRow(id="c1", indicator=time, condition=self.math("t >= 100")),
            rows.TerminationRow(id="c2", indicator=output, condition="= 0"),
        ]
        spec.validation = [
            rows.ValidationRow(
                level="Output", id="v1", object=f"Trend of {output}", benchmark="d1 (census)"
            ),
            rows.ValidationRow(
                level="Agent",
                id="v2",
                object="A bound that individuals keep",
                benchmark="Stays above zero",
                quantities=self.listed(self.variable.states[1]),
                benchmark_kind="Theoretical",
            ),
        ]
