"""GraphML and edge lists, as a row for each edge or node."""

import re
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from visa_agent.base.errors import VisaError
from visa_agent.datafiles.layout import Layout, table_of
from visa_agent.runtime.delimited import MAX_TITLE_ROWS, Sheet, Table, is_comment, table_under
from visa_agent.runtime.numerals import is_number
from visa_agent.runtime.tables import Misfit, heading_key

EDGE_ROWS = ("edges", "nodes", "nodes_and_edges")
_ENDS = {
    "source": "source from src fromnodeid fromnode fromid sourceid node1 ego sender tail v1",
    "target": "target to dst tonodeid tonode toid targetid node2 alter receiver head v2",
}
_END_OF = {word: end for end, words in _ENDS.items() for word in words.split()}


@dataclass(frozen=True)
class Graph:
    name: str
    nodes: list[dict[str, str]]
    edges: list[dict[str, str]]
    directed: bool | None = None


def read_graphml(root: Element, name: str) -> Graph:
    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise VisaError(f"{name} must hold one graph, with no hyperedges. It has {len(graphs)}.")
    keys = {key.get("id"): key for key in root.findall("key")}

    def attributes(element: Element, own: tuple[str, ...]) -> dict[str, str]:
        values = {
            label: key.findtext("default") or ""
            for label, key in keys.items()
            if key.get("for", "all") in (element.tag, "all") and "yfiles.type" not in key.attrib
        }
        values |= {data.get("key"): data.text or "" for data in element.findall("data")}
        named = {
            keys.get(label, element).get("attr.name", label or ""): value.strip()
            for label, value in values.items()
        }
        return named | {key: element.get(key, "") for key in own}

    nodes = [attributes(node, ("id",)) for node in graphs[0].findall("node")]
    edges = [attributes(edge, ("source", "target")) for edge in graphs[0].findall("edge")]
    known = {node["id"] for node in nodes}
    for number, edge in enumerate(edges, 1):
        if stray := {edge["source"], edge["target"]} - known:
            raise VisaError(f"{name}, edge {number}: there is no node {min(stray)!r:.40}.")
    return Graph(name, nodes, edges, graphs[0].get("edgedefault") == "directed")


def graph_table(graph: Graph, layout: Layout) -> Table:
    rows, place = graph.edges, "edge"
    if layout.rows == "nodes":
        rows, place = graph.nodes, "node"
    elif layout.rows == "nodes_and_edges":
        rows, place = [node | {"source": node["id"]} for node in graph.nodes] + rows, "row"
    elif lone := len(graph.nodes) - len({edge[end] for edge in rows for end in _ENDS}):
        layout.notes.append(f"Nodes without an edge have no row: {lone:,}.")
    header = dict.fromkeys([*(_ENDS if place != "node" else ()), *(k for row in rows for k in row)])
    columns = {heading: [row.get(heading, "") for row in rows] for heading in header}
    return with_ends(table_of(graph.name, columns, list(range(1, len(rows) + 1)), place), layout)


def wants_edges(layout: Layout) -> bool:
    ends = {_END_OF.get(heading_key(heading)) for heading in layout.columns}
    return layout.rows in EDGE_ROWS or ends >= set(_ENDS)


def with_ends(table: Table, layout: Layout) -> Table:
    """With `source` and `target` under the names that the data set has for them."""
    keys = set(map(heading_key, table.header))
    absent = [one for one in layout.columns if heading_key(one) not in keys]
    names = {_END_OF.get(heading_key(one)): one for one in absent}
    return replace(table, header=[names.get(heading, heading) for heading in table.header])


def edge_list_table(sheet: Sheet, layout: Layout) -> Table:
    rows = [(line, _without_braces(cells)) for line, cells in sheet.rows if not _is_remark(cells)]
    named = ({_END_OF.get(heading_key(cell)) for cell in row} for _, row in rows[:MAX_TITLE_ROWS])
    rows = rows[next((at for at, ends in enumerate(named) if ends >= set(_ENDS)), 0) :]
    if not rows or len(rows[0][1]) < 2:
        raise Misfit(f"{sheet.name} is not an edge list: each line needs the two ends of an edge.")
    first = rows[0][1]
    ends = [_END_OF.get(heading_key(cell)) for cell in first]
    if set(ends) >= set(_ENDS):
        header, start = list(first), 1
        for end in _ENDS:
            header[ends.index(end)] = end
    else:
        start = int(_has_other_headings(sheet.name, [cells for _, cells in rows]))
        rest = first[2:] if start else ["weight", *map(str, range(4, len(first) + 1))]
        header = [*_ENDS, *rest][: len(first)]
        layout.notes.append(f"Its columns are taken in order as {', '.join(header)}.")
        if start and not first[0]:
            raise Misfit(f"{sheet.name} has row names. Head its ends `source` and `target`.")
    table = table_under(replace(sheet, rows=rows), header, start)
    if layout.rows not in EDGE_ROWS[1:]:
        return with_ends(table, layout)
    edges = [dict(zip(table.header, row, strict=True)) for row in zip(*table.columns, strict=True)]
    nodes = dict.fromkeys(edge[end] for edge in edges for end in _ENDS)
    graph = Graph(sheet.name, [{"id": node} for node in nodes], edges)
    return replace(graph_table(graph, layout), delimiter=sheet.delimiter)


def _is_remark(cells: list[str]) -> bool:
    return is_comment(cells) or cells[0].startswith(("#", "%"))


def _without_braces(cells: list[str]) -> list[str]:
    """networkx writes an edge's attributes as a dictionary."""
    if len(cells) < 3 or not cells[2].startswith("{"):
        return cells
    weight = re.search(r"'weight': ([^\s,}]+)", " ".join(cells[2:]))
    return [*cells[:2], weight[1] if weight else ""]


def _has_other_headings(name: str, rows: list[list[str]]) -> bool:
    first, below = rows[0], rows[1:]
    if any(map(is_number, first)) or not below:
        return False
    if any(map(is_number, below[0])):
        return True
    if set(first[:2]) & {cell for cells in below for cell in cells[:2]}:
        return False
    raise Misfit(
        f"The first line of {name} could be headings or an edge. "
        "Head its columns `source` and `target`."
    )
