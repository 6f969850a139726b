"""Build a spec from a document's blocks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from visa_agent.spec.formats.blocks import (
    CAPTION_LEVEL,
    MAX_NESTING,
    NOT_FOLLOWED,
    Block,
    Formula,
    Grid,
    Heading,
    Inclusion,
    Literal,
    Prose,
)
from visa_agent.spec.formats.contents import completed_header, table_by_content
from visa_agent.spec.formats.equations import introduced, laid_out, written_inline
from visa_agent.spec.formats.names import name_key, tables_named
from visa_agent.spec.formats.recognise import Likeness, Match, recognise, sensing_header
from visa_agent.spec.formats.rows import RowReader, add_termination_logic
from visa_agent.spec.model import Equation, Note, ReadingProblem, Spec
from visa_agent.spec.roster import Roster
from visa_agent.spec.table_definitions import Table

NOTES_HEADING = re.compile(r"Notes(?: on (.+))?", re.DOTALL)
_LOGIC = re.compile(r"(?:- )?(?:Termination|Stop) logic ?[:.=—–] ?(.+)", re.DOTALL | re.IGNORECASE)
_STOP_WHEN = re.compile(r"Stop (?:when|if) \W*c_?\{?\d", re.IGNORECASE)
_SAYS_EMPTY = re.compile(r"\b(?:none|no|empty|n/a|not applicable)\b|^[-–—∅]+$", re.IGNORECASE)
_LEVELS = {name + suffix for name in ("agent", "model", "output") for suffix in ("", "level")}
_LONGEST_CAPTION = 120
_MOST_WORDS_IN_GROUP = 4


def is_plain_prose(text: str) -> bool:
    """Whether a paragraph is read as a note wherever it stands."""
    return not (_LOGIC.fullmatch(text) or _STOP_WHEN.match(text) or written_inline(text, 0))


@dataclass(frozen=True)
class _Place:
    """Where a block stands in the outline."""

    heading: Heading | None = None
    tables: tuple[Table, ...] = ()
    """What this heading and those around it announce, the innermost first."""
    own_tables: tuple[Table, ...] = ()


def assemble(blocks: list[Block]) -> Spec:
    title, blocks = _take_title(blocks)
    assembly = _Assembly(Spec(title=title))
    assembly.read(_outline(list(_sort_out_captions(blocks))))
    return assembly.spec


def _take_title(blocks: list[Block]) -> tuple[str, list[Block]]:
    for index, block in enumerate(blocks):
        if isinstance(block, Heading) and is_title(block.text):
            return block.text, blocks[:index] + blocks[index + 1 :]
        if isinstance(block, Heading | Grid):
            break
    return "", blocks


def is_title(text: str) -> bool:
    return isinstance(text, Literal) or not (tables_named(text) or NOTES_HEADING.fullmatch(text))


def _sort_out_captions(blocks: list[Block]) -> Iterator[Block]:
    """Tell the lines that label a table, bold or not, from the lines that are only bold."""
    for index, block in enumerate(blocks):
        grid_at = [isinstance(following, Grid) for following in blocks[index + 1 : index + 3]]
        if isinstance(block, Heading) and block.level == CAPTION_LEVEL:
            may_be_group = any(grid_at) and len(block.text.split()) <= _MOST_WORDS_IN_GROUP
            yield (
                block if may_be_group or tables_named(block.text) else Prose(block.text, block.line)
            )
        elif isinstance(block, Prose) and any(grid_at[:1]) and _is_caption(block.text):
            yield Heading(block.text, CAPTION_LEVEL, block.line)
            yield from [block] if block.text.endswith(".") else []
        elif isinstance(block, Grid) and (formulas := laid_out(block)):
            yield from formulas
        else:
            yield block


def _is_caption(text: str) -> bool:
    return len(text) <= _LONGEST_CAPTION and bool(tables_named(text))


def _outline(blocks: list[Block]) -> list[tuple[Block, _Place]]:
    placed = []
    stack = [(-MAX_NESTING, _Place())]
    for block in blocks:
        if isinstance(block, Heading):
            own = () if NOTES_HEADING.fullmatch(block.text) else tables_named(block.text)
            # Bold lines all have one level, so "Sheep" must not close "T2" before it.
            level = block.level + (block.level >= CAPTION_LEVEL and not own)
            while stack[-1][0] >= level:
                stack.pop()
            stack.append((level, _Place(block, own + stack[-1][1].tables, own)))
        placed.append((block, stack[-1][1]))
    return placed


class _Assembly:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self._section = ""
        self._label = ""
        """The agent that a line names directly above a grid."""
        self._reader: RowReader | None = None
        self._agents: set[str] = set()
        self._agents_indexed = 0
        self._in_own_words = False
        self._roster: Roster | None = None
        self._settled: dict[str, list[str] | None] = {}
        """For each table that has a clear match None, else the header of its first weak one."""
        self._announced: dict[str, tuple[Table, int]] = {}
        self._said_empty: set[str] = set()

    def read(self, placed: list[tuple[Block, _Place]]) -> None:
        matches = {
            index: recognise(block, place.tables)
            for index, (block, place) in enumerate(placed)
            if isinstance(block, Grid)
        }
        clear = (m for m in matches.values() if m and m.likeness is Likeness.CLEAR)
        self._settled = {match.table.code: None for match in clear}
        taken = last_row = -1
        for index, (block, place) in enumerate(placed):
            following = placed[index + 1][0] if index + 1 < len(placed) else None
            if isinstance(block, Heading):
                self._heading(block, place, following)
            elif isinstance(block, Grid):
                self._grid(block, place, matches[index])
                self._label, last_row = "", block.rows[-1].line
                self._index_agents()
            elif isinstance(block, Prose):
                taken = index + self._prose(block, following)
            elif isinstance(block, Formula) and index != taken:
                self._formula(block)
            elif isinstance(block, Inclusion):
                self._note(block.source, block.line)
                self._problem("", block.line, f"{block.source} {NOT_FOLLOWED}")
            elif isinstance(block, ReadingProblem):
                in_table = self._reader and (block.line or 0) <= last_row
                self._problem(self._section if in_table else "", block.line, block.message)
        self._close_announced()

    def _heading(self, heading: Heading, place: _Place, following: Block | None) -> None:
        self._reader = None
        if not place.tables:
            notes = NOTES_HEADING.fullmatch(heading.text)
            self._section = (notes[1] or "") if notes else heading.text
        elif place.own_tables:
            self._section = place.own_tables[0].code
            if re.match(r"\W*(?:VISA )?T(?:able )?\d|Associated data", heading.text, re.IGNORECASE):
                for table in place.own_tables:
                    self._announced.setdefault(table.code, (table, heading.line))
        elif not isinstance(following, Grid):
            self._note(heading.text, heading.line)

    def _prose(self, prose: Prose, following: Block | None) -> bool:
        """Place a paragraph, and say whether it took the formula after it along."""
        text = prose.text
        if isinstance(text, Literal):
            self._note(text, prose.line)
        elif isinstance(following, Formula) and (equation := introduced(text, following)):
            self.spec.equations.append(equation)
            return True
        elif equation := written_inline(text, prose.line):
            self.spec.equations.append(equation)
        elif isinstance(following, Grid) and self._agent_in(text):
            self._label = text.rstrip(":")
        elif logic := _LOGIC.fullmatch(text):
            add_termination_logic(self.spec, logic[1])
        elif _STOP_WHEN.match(text) and not self.spec.termination_logic:
            add_termination_logic(self.spec, text)
        else:
            self._note(text, prose.line)
            if _SAYS_EMPTY.search(text):
                self._said_empty.add(self._section)
        return False

    def _formula(self, formula: Formula) -> None:
        if formula.id:
            equation = Equation(id=formula.id, latex=formula.latex, line=formula.line)
            self.spec.equations.append(equation)
        else:
            self._note(f"${' '.join(formula.latex.split())}$", formula.line)

    def _grid(self, grid: Grid, place: _Place, match: Match | None) -> None:
        reader = self._reader
        fits = reader and any(len(row.cells) == len(reader.header) for row in grid.rows[:2])
        clear = match and match.likeness is Likeness.CLEAR
        if reader and grid.headless and not clear:
            reader.read(grid.rows)
        elif not clear and (by_content := self._match_content(grid)):
            self._read_table(grid, place, by_content)
        elif match and self._accepts(match, grid):
            self._read_table(grid, place, match)
        else:
            self._note("\n".join(row.as_text() for row in grid.rows), grid.line)
            self._report_stray(grid, match, reader.table if reader and fits else None)

    def _match_content(self, grid: Grid) -> Match | None:
        """Only a table that no headings identify, and only grids that share the first's header."""
        start = sensing_header(grid, 0)
        table = table_by_content(Grid(grid.rows[start:]), self._names_agent)
        header = grid.rows[start].cells
        if table is None or self._settled.setdefault(table.code, header) != header:
            return None
        return Match(table, Likeness.WEAK, start, len(header))

    def _accepts(self, match: Match, grid: Grid) -> bool:
        if match.likeness is Likeness.WEAK:
            header = grid.rows[match.header_index].cells
            return self._settled.setdefault(match.table.code, header) == header
        return match.likeness is Likeness.CLEAR

    def _report_stray(self, grid: Grid, match: Match | None, continued: Table | None) -> None:
        table = continued
        if match and (match.columns >= 3 if match.likeness is Likeness.WEAK else True):
            # A look-alike elsewhere in a paper is no loss when the table itself was found.
            found_elsewhere = (
                match.likeness is Likeness.PARTIAL and match.table.code in self._settled
            )
            table = table or (None if found_elsewhere else match.table)
        if table and not table.annex:
            headings = ", ".join(c.heading for c in table.columns if not c.extension)
            message = (
                f"This table may belong to {table.code}, but its columns were not recognised, so "
                f"it is kept as a note. If it does, give it the headings: {headings}."
            )
            self._problem(table.code, grid.line, message)

    def _read_table(self, grid: Grid, place: _Place, match: Match) -> None:
        table, header = match.table, grid.rows[match.header_index]
        self._section = table.code
        for row in grid.rows[: match.header_index]:
            if any(row.cells) and table.code != "T3":
                self._note(" ".join(filter(None, row.cells)), row.line)
        if table.code == "T3" and re.fullmatch("observed.*observer", name_key(header.cells[0])):
            self._problem("T3", header.line, "T3 is read with observers as rows. Transpose it.")
        is_group = self._is_level if table.group == "level" else self._names_agent
        rows = grid.rows[match.header_index + 1 :]
        headings = completed_header(table, header.cells, rows, self._in_own_words)
        self._in_own_words |= headings != header.cells
        self._reader = RowReader(self.spec, table, headings, is_group)
        if table.group and place.heading:
            self._reader.group = self._label or self._group_of(place.heading.text, place, table)
        self._reader.read(
            [row for row in rows if headings == header.cells or row.cells != header.cells]
        )

    def _group_of(self, heading: str, place: _Place, table: Table) -> str:
        """The group that a heading gives to the grid below it."""
        if table in place.tables and table not in place.own_tables:
            return heading
        if table.group == "level":
            level = re.search(r"(?:agent|model|output)[ -]level", heading, re.IGNORECASE)
            return level[0] if level else ""
        # "T2 Variables: Sheep". The name of the model in "T2 (wolf and sheep)" is not a group.
        ending = re.split(r": | [-–—]+ ", heading)[-1]
        own = table in place.own_tables and ending == heading
        return ending if not own and not tables_named(ending) and self._agent_in(ending) else ""

    def _index_agents(self) -> None:
        for row in (self.spec.agents or [])[self._agents_indexed :]:
            names = (row.name, row.set, f"{row.name} {row.set}", f"{row.set} {row.name}")
            self._agents |= {name_key(name) for name in names if name.strip()}
            self._agents_indexed += 1
            self._roster = None

    def _agent_in(self, label: str) -> bool:
        return name_key(label) in self._agents

    def _names_agent(self, label: str) -> bool:
        """Also in short or among other words, as in "Env. $E$" and "Sheep variables"."""
        self._roster = self._roster or Roster(self.spec.agents or [])
        is_short = len(label.split()) <= _MOST_WORDS_IN_GROUP + 1
        return self._agent_in(label) or (is_short and bool(self._roster.known(label)))

    @staticmethod
    def _is_level(label: str) -> bool:
        return name_key(label) in _LEVELS

    def _close_announced(self) -> None:
        """A heading with no table under it: empty if the text says so, else a problem."""
        for table, line in self._announced.values():
            if table.rows(self.spec) is not None or table.annex:
                continue
            if table.code == "T5" and table.code in self._said_empty:
                self.spec.data = []
            elif not any(p.table == table.code for p in self.spec.reading_problems):
                message = (
                    f"No {table.code} table ({table.title}) was recognised under this heading."
                )
                self._problem(table.code, line, message)

    def _note(self, text: str, line: int) -> None:
        self.spec.notes.append(Note(section=self._section, text=text, line=line))

    def _problem(self, table: str, line: int | None, message: str) -> None:
        self.spec.reading_problems.append(ReadingProblem(table=table, line=line, message=message))
