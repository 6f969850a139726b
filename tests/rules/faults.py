"""Kinds of fault. Each changes a valid `Model` and returns the row that its rule must name."""

from tests.rules.specs import rows


def put(row, **cells):
    for name, text in cells.items():
        setattr(row, name, text)
    return row


def drop(table, row):
    table[:] = [other for other in table if other is not row]


def add(table, row):
    table.append(row)
    return row


def kind(m):
    return m.pick(*m.active)


def private(m, owner=None):
    return (owner or kind(m)).states[1]


def parameter(m):
    return kind(m).parameters[1]


def first_function(m, **cells):
    return put(m.fixed.functions[0], **cells)


def extend_basis(m, text, owner=None):
    row = (owner or m.fixed).functions[0]
    return put(row, decision_basis=f"{row.decision_basis}; {text}")


def extend_update(m, text):
    return first_function(m, self_update=f"{m.fixed.functions[0].self_update}; {text}")


def sense(observer, observed, text):
    put(observer.cell(observed), variables=text)
    return observer.sensing


def then(_, row):
    return row


def second_in_step(m, mode):
    return put(m.spec.schedule[1], mode=mode)


def repeat_function(m, spell=str, owner=None):
    original = m.fixed.functions[0]
    cells = {"id": spell(original.id), "agent": (owner or m.fixed).name}
    return add(m.spec.functions, original.model_copy(update=cells))


def new_kind(m, **cells):
    return add(m.spec.agents, rows.AgentRow(name="Stranger", quantity="N = 5", **cells))


def without_functions(m, owner):
    for row in owner.functions:
        drop(m.spec.functions, row)
    return owner.row


def without_sensing(m, owner):
    drop(m.spec.sensing, owner.sensing)
    return owner.row


def without_input(m):
    victim = parameter(m)
    drop(m.spec.inputs, victim.entry)
    return victim.row


def unscheduled(m):
    victim = m.pick(*m.spec.functions)
    m.spec.schedule = [row for row in m.spec.schedule if row.id != victim.id]
    return victim


def without_cell(m, owner):
    drop(owner.sensing.cells, owner.cell(owner))
    return owner.sensing


def circular_outputs(m):
    other = m.ghost("t")
    add(m.spec.outputs, rows.OutputRow(symbol=other, formula=m.spec.outputs[0].symbol))
    return put(m.spec.outputs[0], formula=other)


def retimed(m, quantity, *indices):
    return put(quantity.row, symbol=m.math(m.symbol(quantity.base, *indices)))


def passive_row(m):
    return add(m.spec.sensing, rows.SensingRow(observer=m.passive.name))


def reads_private(m):
    secret = private(m, m.variable)
    return extend_basis(m, m.listed(secret, index="j")), secret.row


def reads_parameter(m):
    secret = m.single.parameters[1]
    return extend_basis(m, m.listed(secret)), secret.row


def reads_peer(m):
    secret = private(m, m.fixed)
    return extend_basis(m, m.listed(secret, index="j")), secret.row


def reads_by_name(m):
    secret = private(m, m.single)
    return extend_basis(m, secret.row.name.lower()), secret.row


def grant_withdrawn(m):
    sense(m.fixed, m.variable, m.nothing())
    return m.fixed.functions[0], m.variable.states[0].row


def grant_in_wrong_row(m):
    sense(m.single, m.variable, m.fixed.cell(m.variable).variables)
    return grant_withdrawn(m)[0]


def grant_in_wrong_column(m):
    sense(m.fixed, m.single, m.fixed.cell(m.variable).variables)
    return grant_withdrawn(m)[0]


def only_guard(m):
    return first_function(m, self_update=f"if {m.listed(m.fixed.states[0])} > 0: no change")


def written_only_in_guard(m):
    shown, secret = m.fixed.states
    put(secret.writer, self_update=f"if {m.listed(secret)} > 0: {m.assign(shown, m.use(secret))}")
    return secret.row


def entry(m, symbol):
    return add(m.spec.inputs, rows.InputRow(symbol=symbol, value="1", data_source="Author"))


def validation(m, index, **cells):
    return put(m.spec.validation[index], **cells)


FAULTS = {
    "r1": {
        "blank type": lambda m: put(parameter(m).row, type=""),
        "bare exogenous": lambda m: put(parameter(m).row, type=m.pick("Exog.", "Exogenous")),
        "free-text type": lambda m: put(private(m).row, type="State variable"),
        "mixed-up leaf": lambda m: put(private(m).row, type="Endog.-hetero."),
        "no time index": lambda m: retimed(m, private(m, m.fixed), "i"),
        "no symbol": lambda m: put(private(m).row, symbol="---"),
        "timed parameter": lambda m: retimed(m, parameter(m), "t"),
    },
    "r2": {
        "repeated ID": repeat_function,
        "repeated in another case": lambda m: repeat_function(m, str.upper),
        "repeated as mathematics": lambda m: repeat_function(m, lambda id: f"$f_{{{id[1:]}}}$"),
        "repeated under another agent": lambda m: repeat_function(m, owner=m.single),
        "no ID": lambda m: first_function(m, id=""),
    },
    "r3": {
        "dashes": lambda m: first_function(m, self_update="---"),
        "a remark only": lambda m: first_function(m, self_update="None (it only looks)"),
        "a guard only": only_guard,
        "a parameter only": lambda m: first_function(
            m, self_update=m.assign(m.fixed.parameters[0])
        ),
        "an unknown only": lambda m: first_function(m, self_update=m.ghost("i", "t")),
    },
    "r4": {
        "another mode": lambda m: second_in_step(m, "Synchronous"),
        "a mode that contains the name": lambda m: second_in_step(m, "Asynchronous (Random-order)"),
        "no mode": lambda m: second_in_step(m, ""),
        "moved into another step": lambda m: put(m.spec.schedule[-1], step="1", mode="Sequential"),
    },
    "r5": {
        "peers of a singleton": lambda m: sense(m.single, m.single, m.listed(m.single.states[0])),
        "everything of a singleton": lambda m: sense(m.single, m.single, "*"),
        "blank for a variable type": lambda m: sense(m.variable, m.variable, ""),
        "blank for a fixed type": lambda m: sense(m.fixed, m.fixed, " "),
        "no cell": lambda m: without_cell(m, m.variable),
    },
    "r6": {
        "endogenous variable": lambda m: put(m.passive.parameters[1].row, type="Endog."),
        "observer row": passive_row,
        "function": lambda m: first_function(m, agent=m.passive.name),
        "active type relabelled": lambda m: then(
            put(m.fixed.row, category="passive"), m.fixed.sensing
        ),
    },
    "r7": {
        "no row": lambda m: without_sensing(m, kind(m)),
        "two rows": lambda m: add(m.spec.sensing, kind(m).sensing.model_copy()),
        "passive row": passive_row,
        "unknown observer": lambda m: add(m.spec.sensing, rows.SensingRow(observer="Stranger")),
    },
    "r8": {
        "nothing changes a variable type": lambda m: put(m.fixed.row, quantity=m.math("n")),
        "variable in words": lambda m: put(m.fixed.row, quantity="variable"),
        "its only change is dropped": lambda m: then(
            put(m.variable.functions[2], external_effect="---"), m.variable.row
        ),
        "fixed type created": lambda m: first_function(
            m, external_effect=f"Create {m.single.name}"
        ),
        "fixed type removes itself": lambda m: extend_update(m, "remove self"),
        "changing type called fixed": lambda m: then(
            put(m.variable.row, quantity="50"), m.variable.functions[2]
        ),
    },
    "r9": {
        "functions deleted": lambda m: without_functions(m, kind(m)),
        "idle newcomer": lambda m: new_kind(m, category="Space"),
        "passive type relabelled": lambda m: put(m.passive.row, category="Decision-maker"),
    },
    "r10": {
        "another's state": lambda m: reads_private(m)[1],
        "another's parameter": lambda m: reads_parameter(m)[1],
        "a peer's state": lambda m: reads_peer(m)[1],
        "by name": lambda m: reads_by_name(m)[1],
        "grant withdrawn": lambda m: grant_withdrawn(m)[1],
    },
    "r11": {
        "no function": lambda m: put(private(m).row, value="---"),
        "marked Input": lambda m: put(private(m).row, value="Input"),
        "dangling ID": lambda m: put(private(m).row, value="f99"),
        "dangling beside a good ID": lambda m: put(
            m.fixed.states[1].row, value=f"{m.fixed.states[1].writer.id}, f99"
        ),
        "the wrong function": lambda m: put(m.fixed.states[1].row, value=m.fixed.functions[0].id),
        "only read by its function": written_only_in_guard,
    },
    "r12": {
        "own parameter": lambda m: extend_update(m, m.assign(m.fixed.parameters[1])),
        "own parameter behind a guard": lambda m: extend_update(
            m, f"if it rains: {m.assign(m.fixed.parameters[1])}"
        ),
        "own parameter by name": lambda m: extend_update(m, m.fixed.parameters[1].row.name),
        "another's state": lambda m: extend_update(m, m.assign(private(m, m.variable))),
        "undeclared": lambda m: extend_update(m, f"{m.ghost('i', 't')} via Eq. (1)"),
        "an output": lambda m: extend_update(m, m.spec.outputs[0].symbol),
    },
    "r13": {
        "another's parameter": lambda m: first_function(
            m, external_effect=m.assign(m.passive.parameters[0])
        ),
        "a singleton's own state": lambda m: put(
            m.single.functions[0], external_effect=m.assign(private(m, m.single))
        ),
        "the acting instance's state": lambda m: first_function(
            m, external_effect=m.fixed.states[1].row.symbol
        ),
        "undeclared": lambda m: first_function(m, external_effect=m.ghost("j", "t")),
        "an output": lambda m: first_function(m, external_effect=m.spec.outputs[0].symbol),
        "fixed type removed": lambda m: first_function(
            m, external_effect=f"Remove {m.passive.name}"
        ),
    },
    "r14": {
        "another's state": lambda m: reads_private(m)[0],
        "another's parameter": lambda m: reads_parameter(m)[0],
        "a peer's state": lambda m: reads_peer(m)[0],
        "by name": lambda m: reads_by_name(m)[0],
        "grant in the wrong row": grant_in_wrong_row,
        "grant in the wrong column": grant_in_wrong_column,
        "undeclared": lambda m: extend_basis(m, m.ghost("i")),
        "an output": lambda m: extend_basis(m, m.spec.outputs[0].symbol),
    },
    "r15": {
        "no entry": without_input,
        "no value": lambda m: put(parameter(m).entry, value=""),
        "undeclared entry": lambda m: entry(m, m.ghost("i")),
        "endogenous entry": lambda m: entry(m, private(m).row.symbol),
        "initial value in words": lambda m: entry(m, f"initial {private(m).row.name}"),
        "undeclared in a formula": lambda m: put(
            m.spec.outputs[0], formula=f"{m.spec.outputs[0].formula} / {m.ghost('t')}"
        ),
        "no formula": lambda m: put(m.spec.outputs[0], formula="---"),
        "circular outputs": circular_outputs,
    },
    "r16": {
        "unscheduled": unscheduled,
        "phantom": lambda m: add(m.spec.schedule, rows.ScheduleRow(step="9", id="f99")),
        "primed ID": lambda m: put(m.spec.schedule[0], id="f1'"),
        "no ID": lambda m: put(m.spec.schedule[0], id=""),
    },
    "r17": {
        "undeclared": lambda m: put(m.spec.termination[1], indicator=m.ghost("t")),
        "one of two undeclared": lambda m: put(
            m.spec.termination[1], indicator=f"{m.spec.outputs[0].symbol} + {m.ghost('t')}"
        ),
        "output renamed": lambda m: then(
            put(m.spec.outputs[0], symbol=m.ghost("t")), m.spec.termination[1]
        ),
        "blank": lambda m: put(m.spec.termination[0], indicator=""),
    },
    "r18": {
        "undeclared object": lambda m: validation(m, 0, object=f"Trend of {m.ghost('t')}"),
        "undeclared quantity": lambda m: validation(m, 1, quantities=m.ghost("i", "t")),
        "one of two undeclared": lambda m: validation(
            m, 1, quantities=f"{m.spec.outputs[0].symbol}, {m.ghost('t')}"
        ),
        "transient value": lambda m: validation(m, 1, quantities="", indicator=m.ghost("i", "t")),
    },
    "r19": {
        "dangling source": lambda m: put(parameter(m).entry, data_source="d7"),
        "source in words": lambda m: put(parameter(m).entry, data_source="Farm accounts 2019"),
        "dangling benchmark": lambda m: validation(m, 0, benchmark="d1 and d2"),
        "record deleted": lambda m: then(m.spec.data.clear(), m.spec.validation[0]),
        "data without an ID": lambda m: validation(m, 1, benchmark_kind="Data"),
        "observations in words": lambda m: validation(m, 0, benchmark="Observed counts, 1990-2000"),
    },
}
