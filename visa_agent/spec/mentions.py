"""Finds what a formula or a phrase mentions, leaving out bound variables, functions and values."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import groupby, pairwise

from visa_agent.spec.bound import AgentType, Mention, Output, Variable
from visa_agent.spec.literals import (
    SIGNS_OF_ARITHMETIC,
    binders,
    binds_here,
    is_state,
    ranging,
    sign_at,
)
from visa_agent.spec.roster import prose_words
from visa_agent.spec.symbol_table import (
    NEWBORN,
    OTHERS,
    QUALIFIERS,
    RESERVED_INDICES,
    Declared,
    Scope,
)
from visa_agent.spec.symbols import Symbol, is_time
from visa_agent.spec.tokens import MAX_NESTING, Kind, Token, Tokens, find, spell, split_at, tokenise
from visa_agent.spec.words import stem, word_set, words

OPERATIONS = word_set(
    "sum prod mean median mode min max argmin argmax count total size length len card var variance "
    "std sd stdev standard deviation abs exp log ln sqrt floor ceil round mod sin cos tan sign "
    "fraction share proportion percentage percent ratio quantile percentile gini entropy corr cov "
    "correlation histogram distribution cumulative unif uniform bernoulli normal poisson random "
    "draw sample pr true false yes no not if then else otherwise when where over across among by "
    "from as than such it has have whose which who there exists nan undefined null none alive "
    "live living population via see"
)
TIME = word_set("time tick step timestep iteration period elapsed index simulation counter")
_DISTRIBUTIONS = frozenset("UNBPEFIOfgdΦΓ")
# The Greek capitals, typed for a sum and a product.
_AS_BIG_OPERATORS = ("Σ", "Π")
_SENTENCE = re.compile(r"(?:\b[^\W\d_]{2,}+ ){2}[^\W\d_]{2}")
_INTRODUCING = ("each", "choose", "pick", "draw", "select", "let")
_STATEMENT_BREAKS = {";", ",", ":", "where", "with", "let", "and", "then", "else", "otherwise"}
_COMPARISONS = ("=", "≠")


def declared_as(text: str, formal: bool, found: list[Declared], symbol: Symbol | None) -> Mention:
    variables = [declared for declared in found if isinstance(declared, Variable)]
    outputs = [declared for declared in found if isinstance(declared, Output)]
    return Mention(text, formal, symbol, variables, outputs)


def bind_symbol(token: Token, scope: Scope) -> Mention:
    """One name, as a declared symbol, a declared name spelled as a symbol, or a part of T1."""
    symbol = token.symbol or Symbol(token.text)
    found = scope.by_symbol(symbol)
    if token.dotted and not any(_spells_out(token, declared) for declared in found):
        return _bind_dotted(token, scope)
    if not found and len(symbol.base) > 2 and not symbol.decorations:
        spelled = (s for s in symbol.subscripts if len(s) > 1 and not is_time(s))
        found = scope.by_exact_name(words(" ".join((symbol.base, *spelled))))
    mention = declared_as(token.text, token.formal, found, symbol)
    if not mention.bound:
        roster = scope.roster
        agent = roster.of_set(symbol) or roster.of_count(symbol)
        mention.agents = [agent] if agent else []
        mention.is_time = symbol.base == "t" and not symbol.decorations and not symbol.subscripts
    return mention


def _spells_out(token: Token, declared: Declared) -> bool:
    return declared.symbol is not None and token.dotted[-1].base in declared.symbol.subscripts


def _bind_dotted(token: Token, scope: Scope) -> Mention:
    """`boat.cash` is a Boat's cash, `other.cash` another's, and `queue.length` uses the queue."""
    head, member = token.dotted[0], token.dotted[-1]
    owners = scope.roster.qualified_by(head)
    said = set(words(head.spelled))
    index = [s for s in head.subscripts if s in RESERVED_INDICES]
    index = index or ["new"] * bool(said & NEWBORN) or ["j"] * bool(said & OTHERS)
    member = replace(member, subscripts=(*index, *member.subscripts))
    mention = bind_symbol(replace(token, symbol=member, dotted=()), scope)
    if owners:
        mention.variables = [one for one in mention.variables if one.owner in owners]
        mention.outputs = [] if mention.variables else mention.outputs
    elif owners is None and not mention.bound:
        whole = bind_symbol(replace(token, dotted=()), scope)
        is_operation = stem(member.base) in OPERATIONS or member.base == "append"
        if whole.bound or not is_operation:
            return whole
        return bind_symbol(replace(token, symbol=head, dotted=()), scope)
    return mention


def bind_phrase(tokens: Tokens, scope: Scope, among: Collection[AgentType] = ()) -> Mention | None:
    """Prose, as a declared name or as agents. None if its words name nothing in particular."""
    text = spell(tokens)
    names = [token for token in tokens if token.kind is Kind.NAME]
    if len(names) == 1:
        mention = bind_symbol(names[0], scope)
        if mention.bound and (not among or any(v.owner in among for v in mention.variables)):
            return mention
        if names[0].text == "pi":
            return None
    if any(token.kind is Kind.NUMBER for token in tokens) and (
        numbered := scope.by_exact_name(words(text))
    ):
        return declared_as(text, False, numbered, None)
    phrase = prose_words(tokens)
    agents, rest = scope.roster.in_words(phrase)
    leftover = set(rest) - QUALIFIERS
    found = scope.by_name(phrase, among) or (scope.by_name(phrase) if among else [])
    if not found and leftover - OPERATIONS and leftover & OPERATIONS:
        found = scope.by_name([word for word in phrase if word not in OPERATIONS], among)
    if found and not (leftover <= TIME and leftover and not scope.by_exact_name(phrase)):
        return declared_as(text, False, found, None)
    leftover -= OPERATIONS
    if leftover and leftover <= TIME:
        return Mention(text, False, is_time=True)
    partly = [scope.roster.by_part_of_name(word) for word in sorted(leftover)]
    if not all(partly):
        return Mention(text, False)
    agents += [agent for named in partly for agent in named]
    return Mention(text, False, agents=list(dict.fromkeys(agents))) if agents else None


def symbols_in(tokens: Tokens, scope: Scope, local: Collection[Symbol] = ()) -> list[Mention]:
    """The free symbols of some mathematics, bound or not. Prose is passed over."""
    spans = list(_with_scripts(tokens, scope, 0))
    bound = {*local, *(symbol for span in spans for symbol in binders(span))}
    bound.update(symbol for span in spans for symbol in ranging(span, scope))
    bound_bases = {symbol.base for symbol in bound}
    mentions = []
    for span in spans:
        for place, token in enumerate(span):
            if not (token.formal and (symbol := token.symbol)):
                continue
            if symbol in bound and (symbol.bare or binds_here(span, place)) and symbol.base != "t":
                continue
            mention = bind_symbol(token, scope)
            if not mention.bound and symbol.subscripts and symbol.subscripts[-1] in bound_bases:
                # A bound letter may run over time, as in a sum of `x_u` up to t.
                at_time = replace(symbol, subscripts=(*symbol.subscripts[:-1], "t"))
                mention = bind_symbol(replace(token, symbol=at_time), scope)
            if is_state(span, place, mention, scope):
                continue
            if mention.bound:
                mentions.append(mention)
            elif symbol.base in bound_bases or _needs_no_declaration(span, place, scope):
                continue
            elif agents := _as_agents(span, place, scope):
                mentions.append(Mention(token.text, True, symbol, agents=agents))
            else:
                mentions += _as_product(token, scope, bound_bases) or [mention]
    return mentions


def formula_mentions(tokens: Tokens, scope: Scope, every_phrase: bool = False) -> list[Mention]:
    """Symbols, and the prose that serves as an operand. Prose that explains a symbol is left."""
    mentions = symbols_in(tokens, scope, local_names(tokens, scope))
    explained = any(mention.variables or mention.outputs or mention.is_time for mention in mentions)
    for start, end in _prose_runs(tokens):
        before = tokens[start - 1] if start else None
        after = tokens[end] if end < len(tokens) else None
        is_call = after and after.sign in ("(", "[") and _is_call(tokens, end)
        if is_call and not bind_symbol(tokens[end - 1], scope).bound:
            continue
        if before and (before.sign in _COMPARISONS or before.kind is Kind.NUMBER):
            continue
        mention = bind_phrase(tokens[start:end], scope)
        is_operand = any(t and t.sign in SIGNS_OF_ARITHMETIC for t in (before, after))
        if every_phrase and not tokens[start].depth:
            is_operand = is_operand or all(
                t is None or t.sign in (",", ";") for t in (before, after)
            )
        is_remark = bool(before and before.sign == "(" and start > 1 and not before.in_math)
        is_value = all(token.text in scope.literals for token in tokens[start:end])
        if mention is None or (not mention.bound and explained and is_value):
            continue
        if mention.bound or is_operand or not (explained or (is_remark and mentions)):
            mentions.append(mention)
    return mentions


def _is_call(tokens: Tokens, bracket: int) -> bool:
    return tokens[bracket].in_math or tokens[bracket].glued


def equation_tokens(latex: str) -> Tokens:
    """All mathematics, unless dollar signs say which part is, or it is a sentence with no LaTeX."""
    is_prose = "$" in latex or ("\\" not in latex and _SENTENCE.search(latex))
    return tokenise(latex, not is_prose)


def local_names(tokens: Tokens, scope: Scope) -> set[Symbol]:
    """Names that a formula defines for itself. Assigning to a declared one does not hide it."""
    return {symbol for symbol in defined_in(tokens) if not scope.by_symbol(symbol)}


def defined_in(tokens: Tokens) -> set[Symbol]:
    """What `z = ...` or `z ∼ ...` introduces at the start of a statement, and `choose z`."""
    defined = {
        token.symbol
        for before, token in pairwise(tokens)
        if before.word in _INTRODUCING and token.formal and token.symbol and token.symbol.bare
    }
    for statement in split_at(tokens, _STATEMENT_BREAKS):
        left = statement[: find(statement, {"=", "←", "∼"}) or 0]
        if not any(token.sign in SIGNS_OF_ARITHMETIC or token.word == "if" for token in left):
            defined.update(token.symbol for token in left if token.symbol and token.formal)
    return defined


def _with_scripts(tokens: Tokens, scope: Scope, nesting: int) -> Iterator[Tokens]:
    """The tokens, then the limits of their sums and their exponents, which are formulas too."""
    yield tokens
    if nesting >= MAX_NESTING:
        return
    for token in tokens:
        ranges = token.kind is Kind.OPERATOR or _is_operation(token, scope)
        for source in token.script_sources:
            inner = tokenise(source[1:], True)
            if ranges and source[0] == "_":
                yield from _with_scripts((Token(Kind.OPERATOR, "_"), *inner), scope, nesting + 1)
            elif source[0] == "^" and source != "^T" and (ranges or _is_power(token, inner, scope)):
                yield from _with_scripts(inner, scope, nesting + 1)
            elif ranges and source == "^T":
                # The last tick, as the upper limit of a sum over time.
                yield (Token(Kind.OPERATOR, "_"), *inner)


def _is_operation(token: Token, scope: Scope) -> bool:
    symbol = token.symbol
    if symbol is None or not token.script_sources or scope.by_symbol(symbol):
        return False
    if "double" in symbol.decorations or any("∈" in script for script in symbol.subscripts):
        return True
    indices_only = all(len(script) == 1 or not script.isalpha() for script in symbol.subscripts)
    is_named = symbol.base in _AS_BIG_OPERATORS or stem(symbol.base.lower()) in OPERATIONS
    return is_named and indices_only and not symbol.timed


def _is_power(token: Token, exponent: Tokens, scope: Scope) -> bool:
    if token.symbol is None or all(t.word or not t.symbol for t in exponent):
        return False
    found = scope.by_symbol(token.symbol)
    labelled = any(declared.symbol and declared.symbol.superscripts for declared in found)
    return not labelled and (bool(found) or token.symbol.base == "e")


def _needs_no_declaration(tokens: Tokens, place: int, scope: Scope) -> bool:
    token = tokens[place]
    symbol = token.symbol or Symbol("")
    base, plain = symbol.base, not symbol.subscripts and not symbol.decorations
    is_big = base in _AS_BIG_OPERATORS and sign_at(tokens, place + 1) in ("", "(", "[", "|")
    if is_big and place + 1 < len(tokens):
        return True
    if "double" in symbol.decorations or _is_operation(token, scope):
        return True
    if plain and (base in ("i", "j", "π") or stem(base.lower()) in OPERATIONS):
        return len(tokens) > 1 or base in RESERVED_INDICES
    if plain and base == "k" and any(t.symbol and "k" in t.symbol.subscripts for t in tokens):
        return True
    if plain and base == "k" and tokens[0].sign == "_" and scope.indexes_by_k:
        return True
    if plain and base == "e" and symbol.superscripts:
        return True
    if "script" in symbol.decorations and not RESERVED_INDICES.isdisjoint(symbol.subscripts):
        return True
    if sign_at(tokens, place + 1) in ("(", "[") and not symbol.timed:
        is_call = _is_call(tokens, place + 1) and RESERVED_INDICES.isdisjoint(symbol.subscripts)
        if is_call and (len(base) > 1 or base in _DISTRIBUTIONS):
            return True
    if base == "U" and sign_at(tokens, place + 1) == "{":
        return True
    is_compared = sign_at(tokens, place - 1) in (*_COMPARISONS, "←")
    is_listed = sign_at(tokens, place - 1) in ("{", ",") and sign_at(tokens, place + 1) in (
        ",",
        "}",
    )
    is_value = base in scope.literals or (is_compared and len(base) > 1)
    return plain and (is_compared or (is_listed and token.depth > 0)) and is_value


def _as_agents(tokens: Tokens, place: int, scope: Scope) -> list[AgentType]:
    token = tokens[place]
    symbol = token.symbol or Symbol("")
    is_a_set = sign_at(tokens, place - 1) in ("∈", "∪", "∩", "|") or tokens[place - 1].word == "in"
    if is_a_set and (agent := scope.roster.of_set(symbol, any_font=True)):
        return [agent]
    named, rest = scope.roster.in_words(words(token.text))
    if named and not rest:
        return named
    # An instance is spoken of (`each v_i`) or passed on (`d(v_i, v_j)`); it is never an operand.
    beside = [*tokens[max(0, place - 1) : place], *tokens[place + 1 : place + 2]]
    in_context = token.depth > 0 or any(t.word or t.sign in ("∈", ":") for t in beside)
    if not in_context or any(t.sign in SIGNS_OF_ARITHMETIC or t.sign == "<" for t in beside):
        return []
    is_instance = all(len(s) == 1 or stem(s) in QUALIFIERS for s in symbol.subscripts)
    agents = scope.roster.of_instance(symbol) if is_instance else []
    return [agent for agent in agents if symbol.bare or not agent.single]


def _as_product(token: Token, scope: Scope, bound_bases: set[str]) -> list[Mention]:
    """`R_iP_i` read as LaTeX reads it, one letter at a time, if every factor is then declared."""
    factor = r"(?:\\[A-Za-z]+(?:\{\w\})?|[^\W\d_])(?:[_^](?:\{[^{}]*\}|\w))*"
    factors = re.findall(factor, token.text)
    if (
        not token.in_math
        or not 1 < len(factors) <= 4
        or "".join(factors) != token.text.replace(" ", "")
    ):
        return []
    mentions = [
        bind_symbol(part, scope)
        for text in factors
        for part in tokenise(text, True)
        if part.symbol and part.symbol.base not in bound_bases and part.symbol.base != "Δ"
    ]
    return mentions if all(mention.bound for mention in mentions) else []


def _prose_runs(tokens: Tokens) -> Iterator[tuple[int, int]]:
    place = 0
    for is_prose, run in groupby(tokens, key=lambda token: bool(token.word)):
        length = len(list(run))
        if is_prose:
            yield place, place + length
        place += length
