"""What cells bind to, in a predator-prey spec with symbols shared between types."""

import pytest

from visa_agent.spec.binding import bind
from visa_agent.spec.bound import Mode
from visa_agent.spec.model import (
    AgentRow,
    Equation,
    FunctionRow,
    InputRow,
    OutputRow,
    ScheduleRow,
    SensingCell,
    SensingRow,
    Spec,
    VariableRow,
)

AGENTS = [
    ("World", "E", "$e$", "Environment", r"$N_\mathcal{E} = 1$"),
    ("GrassPatch", "P", "$p_1, p_2$", "Decision-maker", r"$N_\mathcal{P} = 1{,}600$"),
    ("Hare", "H", "$h_i$", "Decision-maker", r"$n_\mathcal{H}$"),
    ("Fox", "F", "$f_i$", "Decision-maker", r"$n_\mathcal{F}$"),
]
VARIABLES = [
    ("World", "New infections", r"$I_{\text{new},t}$", "Endog.", "Integer"),
    ("World", "Queue", r"$\mathbf{q}_t$", "Endog.", "List[Integer]"),
    ("World", "Width and height", "$W_x, W_y$", "Exog.-homo.", "Integer"),
    ("GrassPatch", "Green flag", "$g_{p,t}$", "Endog.", "Boolean"),
    *(
        (owner, *variable)
        for owner in ("Hare", "Fox")
        for variable in [
            ("Energy", r"$\text{energy}_{i,t}$", "Endog.", "Float"),
            ("x-coordinate", "$x_{i,t}$", "Endog.", "Float"),
            ("y-coordinate", "$y_{i,t}$", "Endog.", "Float"),
            ("Max energy", r"$E_{\max}$", "Exog.-homo.", "Float"),
            ("Vision", "$V$", "Exog.-homo.", "Float"),
        ]
    ),
    ("Hare", "Health state", "$s_{i,t}, s_{i,t-1}$", "Endog.", "Enum{S, I, R}"),
    ("Fox", "Speed", "$v_i$", "Exog.-hetero.", "Float"),
    ("Fox", "Days since meal", "days_hungry_{i,t}", "Endog.", "Integer"),
]
ENERGY = r"\text{energy}_{i,t}"
SHORT = {ENERGY: "energy", "days_hungry_{i,t}": "days", r"I_{\text{new},t}": "I"}
SHORT |= {r"\mathbf{q}_t": "q", r"E_{\max}": "Emax"}


def spec_with(**tables):
    fox_sees = {"Hare": "$x_j, y_j$", "GrassPatch": "$g$", "World": "$*$", "Fox": r"$\emptyset$"}
    return Spec(
        agents=[
            AgentRow(name=n, set=rf"$\mathcal{{{s}}}$", instances=i, category=c, quantity=q)
            for n, s, i, c, q in AGENTS
        ],
        variables=[
            VariableRow(agent=a, name=n, symbol=s, type=t, data_type=d)
            for a, n, s, t, d in VARIABLES
        ],
        sensing=[
            SensingRow(
                observer="Fox",
                cells=[SensingCell(observed=o, variables=v) for o, v in fox_sees.items()],
            )
        ],
        **tables,
    )


def fox_function(**cells):
    row = FunctionRow(agent=r"Fox $\mathcal{F}$", id="f1", **cells)
    return bind(spec_with(functions=[row])).functions[0]


def short(variable):
    return f"{variable.owner.name}.{SHORT.get(variable.label, variable.label.split('_')[0])}"


def names(variables):
    return " ".join(sorted(map(short, variables)))


@pytest.mark.parametrize(
    ("cell", "own", "others"),
    [
        (r"$\text{energy}_i$, $V$", "Fox.V Fox.energy", ""),
        ("energy, vision, days_hungry", "Fox.V Fox.days Fox.energy", ""),
        ("`energy`; `days_hungry_i`", "Fox.days Fox.energy", ""),
        ("own energy and position", "Fox.energy Fox.x Fox.y", ""),
        ("$x_i, y_i$; $x_j, y_j$ (Hare)", "Fox.x Fox.y", "Hare.x Hare.y"),
        ("$x_i$, $x_j$ (Hare), $x_j$ (Fox)", "Fox.x", "Fox.x Hare.x"),
        (r"$\text{energy}$, $x$ (Hare)", "Fox.energy", "Hare.x"),
        (r"$\text{energy}_j$ (Hare)", "", "Hare.energy"),
        (r"$x_j, y_j \; \forall j \in \mathcal{F}$", "", "Fox.x Fox.y"),
        (r"$(x_j, y_j)$ for $h_j \in \mathcal{H}$ within $V$", "Fox.V", "Hare.x Hare.y"),
        (r"$x_j$ ($j \in \mathcal{N}_i$), $|\mathcal{N}_i|$", "", "Hare.x"),
        ("Hare: x, y; self: energy", "Fox.energy", "Hare.x Hare.y"),
        ("Hare.x, Hare's energy", "", "Hare.energy Hare.x"),
        ("positions of hares within $V$", "Fox.V", "Hare.x Hare.y"),
        ("$days\\_hungry_j$", "", "Fox.days"),
        ("neighbours' days since meal", "", "Fox.days"),
        (r"$g$ of the patch at $(x_i, y_i)$", "Fox.x Fox.y", "GrassPatch.g"),
        (r"$g_{x_i, y_i}$", "", "GrassPatch.g"),
        (r"$s_{j,t-1} = I$", "", "Hare.s"),
        (r"$t$, $n_\mathcal{H}$, $\mathcal{H}$, a random draw $u \sim U(0, 1)$", "", ""),
        (r"$v_i$ (speed); $E_\text{max}$ (self, see T2)", "Fox.Emax Fox.v", ""),
    ],
)
def test_decision_basis(cell, own, others):
    basis = fox_function(decision_basis=cell).basis
    assert [mention.text for mention in basis if not mention.bound] == []
    assert names({v for m in basis if m.own for v in m.variables}) == own
    assert names({v for m in basis if not m.own for v in m.variables}) == others


@pytest.mark.parametrize(
    ("cell", "formal"),
    [
        ("$z_{i,t}$", True),
        ("$V$, $Z$", True),
        (r"$\bar{x}_i$", True),
        (r"$\mathbf{x}_i$", True),
        (r"$x_{\max}$", True),
        (r"$E_{\min}$", True),
        ("$W_z$", True),
        ("days_fed", True),
        (r"$x_j$ (within $Q$)", True),
        (r"$\text{hunger}_{i,t}$", True),
        (r"$x_j$, $j \in \mathcal{Z}$", True),
        ("$V$, $k$", True),
        (r"$\pi$", True),
        ("$h_i$", True),
        (r"$Q \in \mathbb{R}$", True),
        ("size", False),
        ("hunger", False),
        ("energy threshold", False),
        ("$V$ and the weather", False),
        ("smell of blood within $V$", False),
    ],
)
def test_what_is_not_declared_stays_unbound(cell, formal):
    basis = fox_function(decision_basis=cell).basis
    assert [mention.formal for mention in basis if not mention.bound] == [formal]


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        (r"$x_i \leftarrow x_i + v_i$", "Fox.x"),
        (r"$x \gets x + v,\; y \gets \min(y + v, W_y)$", "Fox.x Fox.y"),
        (r"$(x_i, y_i) \leftarrow (v_i, V)$", "Fox.x Fox.y"),
        (r"$x, y \leftarrow v, V$", "Fox.x Fox.y"),
        ("$x_{i,t+1} = x_{i,t} + V$", "Fox.x"),
        ("x += v and y -= v", "Fox.x Fox.y"),
        (r"$x \mathrel{+}= v$", "Fox.x"),
        ("x ← v > 0 and V > 0", "Fox.x"),
        ("$x_i$ and $y_i$ via Eq. (1), (2)", "Fox.x Fox.y"),
        ("$x_i, y_i$ via Eq. (1) and Eq. (2)", "Fox.x Fox.y"),
        (r"if $V > 0$ and $v_i = 1$: $x \leftarrow 0$, else $y \leftarrow 0$", "Fox.x Fox.y"),
        (r"if $V = 0$ then $x \leftarrow 0$ else $y \leftarrow 0$", "Fox.x Fox.y"),
        (r"If $V = 0$, $x \leftarrow 0$", "Fox.x"),
        (r"if $V > 0$, $v_i > 0$: $x \leftarrow 0$", "Fox.x"),
        (r"$x \leftarrow V$ if $v_i > 0$, else $v_i$", "Fox.x"),
        (r"$x \leftarrow V$ if $v_i > 0$; otherwise $v_i$", "Fox.x"),
        (r"$x \leftarrow V$ with probability $v_i$, unchanged otherwise", "Fox.x"),
        (r"with probability $v_i$: $x \sim U(0, W_x)$", "Fox.x"),
        (r"$x \leftarrow x + d$, where $d = v_i V$", "Fox.x"),
        (r"$x \leftarrow x + u$, $u \sim U(0, V)$", "Fox.x"),
        (r"$x \leftarrow \begin{cases} V & v > 0 \\ v & \text{otherwise} \end{cases}$", "Fox.x"),
        (r"$x \leftarrow 0 \quad \text{if } V > 0$", "Fox.x"),
        (r"$x \leftarrow 0$<br>$y \leftarrow 0$", "Fox.x Fox.y"),
        (r"$x \leftarrow 0$. $y \leftarrow 0$.", "Fox.x Fox.y"),
        (r"$x_i$ (moved by $v_i$, at most $V$)", "Fox.x"),
        ("position ($x_i$, $y_i$)", "Fox.x Fox.y"),
        ("updates its position and energy", "Fox.energy Fox.x Fox.y"),
        ("increase energy by $V$", "Fox.energy"),
        ("new $x_i$", "Fox.x"),
        ("$x_i$ via Eq. (1), Eq. (2), $y_i$ via Eq. (1)", "Fox.x Fox.y"),
        ("add $V$ to energy", "Fox.energy"),
        ("energy <- min(E_max, energy + 5); days_hungry := 0", "Fox.days Fox.energy"),
        ("`energy ← energy - 1`", "Fox.energy"),
        ("--- (it only looks)", ""),
    ],
)
def test_self_update_targets(cell, written):
    function = fox_function(self_update=cell)
    assert [effect.target.text for effect in function.effects if not effect.target.own] == []
    assert names(function.self_writes) == written


@pytest.mark.parametrize(
    ("cell", "written", "creates", "removes"),
    [
        (r"if $V > 0$: $g_{p^*(i),t} \leftarrow$ False", "GrassPatch.g", "", ""),
        (r"$\text{energy}_j \leftarrow 0$ (Hare)", "Hare.energy", "", ""),
        (r"$\text{energy}_j$ (Fox) $\leftarrow 0$", "Fox.energy", "", ""),
        (r"$x_j, y_j$ (Fox) via Eq. (1)", "Fox.x Fox.y", "", ""),
        (r"$x_j \leftarrow 0, \forall j \in \mathcal{H} \cup \mathcal{F}$", "Fox.x Hare.x", "", ""),
        (r"for each hare $j$ within $V$: $s_j \leftarrow I$", "Hare.s", "", ""),
        (r"Hare: $x, y$", "Hare.x Hare.y", "", ""),
        ("new infections", "World.I", "", ""),
        (r"remove $i$ from $\mathbf{q}_t$", "World.q", "", ""),
        ("append self to the queue", "World.q", "", ""),
        ("Create Fox", "", "Fox", ""),
        ("Create Hare, Fox", "", "Fox Hare", ""),
        ("creates $V$ hares", "", "Hare", ""),
        ("New $h_k$", "", "Hare", ""),
        ("spawns one offspring with probability $v_i$", "", "Fox", ""),
        (r"Create Fox with $v \leftarrow v_i$, $x \leftarrow x_i$", "", "Fox", ""),
        (r"Create Fox at $(x_i, y_i)$ via Eq. (1)", "", "Fox", ""),
        (r"create $f_k$; $v_k \leftarrow v_i$", "", "Fox", ""),
        (r"Create Fox; the offspring's $v \leftarrow v_i$", "", "Fox", ""),
        (r"Create Fox; $g \leftarrow 0$", "GrassPatch.g", "Fox", ""),
        (r"$\mathcal{F} \leftarrow \mathcal{F} \cup \{f_\text{new}\}$", "", "Fox", ""),
        (r"$\mathcal{H} \leftarrow \mathcal{H} \setminus \{h_j\}$", "", "", "Hare"),
        (r"remove the chosen $h_k$ from $\mathcal{H}$", "", "", "Hare"),
        ("kill one hare on the same patch", "", "", "Hare"),
        ("Remove Hare and create Fox", "", "Fox", "Hare"),
        ("Remove self if $x < 0$", "", "", "Fox"),
        (r"if $\text{energy} < 0$ remove self", "", "", "Fox"),
        ("dies", "", "", "Fox"),
        ("leaves the world", "", "", "Fox"),
        ("no hare is removed", "", "", ""),
    ],
)
def test_external_effects(cell, written, creates, removes):
    function = fox_function(external_effect=cell)
    assert [effect.target.text for effect in function.effects if not effect.target.bound] == []
    assert names(function.external_writes) == written
    assert " ".join(sorted(agent.name for agent in function.creates)) == creates
    assert " ".join(agent.name for agent in function.removes) == removes


def test_a_newborns_state_is_part_of_its_creation():
    function = fox_function(external_effect=r"Create Fox with $v \leftarrow v_i$, $x \leftarrow 0$")
    assert names(function.newborn_writes) == "Fox.v Fox.x"


@pytest.mark.parametrize(
    ("formula", "unbound"),
    [
        (r"$\frac{1}{n_\mathcal{H}} \sum_{h_i \in \mathcal{H}} \text{energy}_{i,t}$", []),
        (r"$\mathrm{mean}_{i \in \mathcal{F}}\, v_i$ (0 if there are no foxes)", []),
        (r"$\operatorname{Gini}\left(\{\text{energy}_i\}_{i=1}^{n_\mathcal{F}}\right)$", []),
        (r"$|\{a \in \mathcal{H} : s_{a,t} = \text{infected}\}|$", []),
        (r"$100 \cdot \#\{h \mid s_h = I\} / |\mathcal{H}|$ \%", []),
        (r"$\sum_i \mathbb{1}[s_{i,t} \in \{S, R\}]$", []),
        (r"$\sum_{(a,b) \in \mathcal{H} \times \mathcal{F}} |x_a - x_b|$", []),
        (r"$\frac{1}{T} \sum_{t=1}^{T} I_{\text{new},t}$", []),
        (r"$\max_{\tau \le t} I_{\text{new},\tau}$", []),
        (r"$\sum_{u=0}^{t} I_{\text{new},u}$", []),
        (r"$\min\{t : n_{\mathcal{H},t} = 0\}$", []),
        (r"$\sqrt{x_i^2 + y_i^2} \, e^{-V t} \pi$", []),
        (r"$m / V$, where $m = \max_i x_i$", []),
        (r"$Z_t = 2 O_t + Z_{t-1}$", []),
        (r"$\mathrm{mean}_i(Vv_i)$", []),
        (r"$\sum_{p \in \text{GrassPatch}} g_p / (W_x W_y)$", []),
        (r"$\langle v_i \rangle$", []),
        (r"$\mathbb{E}_i[v_i] \times 3.6\ \text{km/h}$", []),
        ("count(Hare where s == I) / N_P", []),
        ("sum(energy_i for i in F) / n_F", []),
        ("mean energy of foxes", []),
        ("number of hares", []),
        (r"number of hares with $s_{i,t}$ = infected", []),
        ("Eq. (1)", []),
        (r"$\sum_i z_{i,t}$", ["z_{i,t}"]),
        (r"$\sum_{i \in \mathcal{Z}} x_i$", [r"\mathcal{Z}"]),
        (r"$\sum_{i=1}^{M} x_i$", ["M"]),
        (r"$e^{-\lambda x}$", [r"\lambda"]),
        (r"$\mathrm{mean}(\text{wealth}_{i,t})$", [r"\text{wealth}_{i,t}"]),
        (r"$|\{i : x_i > \theta\}|$", [r"\theta"]),
        (r"$Q (1 - V)$", ["Q"]),
        (r"$\sum_i h_i$", ["h_i"]),
        ("mean(wealth)", ["wealth"]),
        ("$O_t$ / total wealth", ["total wealth"]),
        ("Eq. (2)", ["Q"]),
        ("Eq. (9)", ["Eq. (9)"]),
    ],
)
def test_output_formulas(formula, unbound):
    outputs = [OutputRow(symbol="$Z_t$", formula=formula), OutputRow(symbol="$O_t$")]
    equations = [Equation(id="1", latex="Z_t = V + 1"), Equation(id="2", latex="Z_t = V Q")]
    uses = bind(spec_with(outputs=outputs, equations=equations)).outputs[0].uses
    assert uses
    assert [mention.text for mention in uses if not mention.bound] == unbound


def test_declarations():
    bound = bind(spec_with())
    assert [(agent.single, agent.variable_quantity) for agent in bound.agents] == [
        (True, False),
        (False, False),
        (False, True),
        (False, True),
    ]
    labels = [variable.label for variable in bound.variables]
    assert labels[2:4] == ["W_x", "W_y"]
    assert [label for label in labels if label.startswith("s_")] == ["s_{i,t}"]
    world, _, hare, fox = bound.agents
    assert names(bound.grants[fox, hare]) == "Hare.x Hare.y"
    assert len(bound.grants[fox, world]) == 4


def test_labels_stay_unique_when_symbols_repeat():
    rows = [VariableRow(agent="Ant", symbol="$x$"), VariableRow(agent="Ant", symbol="$x$")]
    first, second = bind(Spec(variables=rows)).variables
    assert first.owner is second.owner
    assert first.label != second.label


def test_inputs_are_shared_out():
    inputs = [
        InputRow(agent="World", symbol="$W_x, W_y$", value="40, 1{,}000"),
        InputRow(agent="Hare", symbol="$V$", value="3"),
        InputRow(agent="Fox", symbol="vision", value="5"),
        InputRow(agent="Hare", symbol="E_max", value="9"),
        InputRow(agent="Fox", symbol="$v_i$", value="$U(1, 2)$"),
    ]
    supplied = [v for v in bind(spec_with(inputs=inputs)).variables if v.input_row]
    assert [(short(v), v.input_value) for v in supplied] == [
        ("World.W", "40"),
        ("World.W", "1{,}000"),
        ("Hare.Emax", "9"),
        ("Hare.V", "3"),
        ("Fox.Emax", "9"),
        ("Fox.V", "5"),
        ("Fox.v", "U(1, 2)"),
    ]


def test_a_row_under_two_types_is_a_function_of_each():
    both = r"Animals $\mathcal{H} \cup \mathcal{F}$"
    bound = bind(
        spec_with(
            functions=[FunctionRow(agent=both, id="f1", self_update="$x$")],
            schedule=[ScheduleRow(step="1", agent=both, id="$f_1$", mode="random order (by age)")],
        )
    )
    assert [names(each.function.self_writes) for each in bound.schedule] == ["Hare.x", "Fox.x"]
    assert {each.mode for each in bound.schedule} == {Mode.RANDOM_ORDER}


def test_a_cell_that_only_cites_an_equation_writes_what_it_assigns():
    row = FunctionRow(agent="Fox", id="f1", self_update="Eq. (1)", external_effect="see Eq. (1)")
    equation = Equation(id="1", latex=r"d = v V \\ x \leftarrow x + d, \quad g \leftarrow 0")
    (function,) = bind(spec_with(functions=[row], equations=[equation])).functions
    assert (names(function.self_writes), names(function.external_writes)) == (
        "Fox.x",
        "GrassPatch.g",
    )


@pytest.mark.parametrize(
    ("quantity", "single"),
    [
        *((cell, True) for cell in ("1", "one", "$N_E{=}1$", "$N$ (= 1)", "N = 1 lake")),
        *((cell, False) for cell in ("10", "1 per patch", "$N = 1 + M$", "$N = 1{,}000$", "1,000")),
    ],
)
def test_a_single_instance(quantity, single):
    (agent,) = bind(Spec(agents=[AgentRow(name="Lake", quantity=quantity)])).agents
    assert agent.single is single
