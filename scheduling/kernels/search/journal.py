"""The journal, which keeps nodes as they were so that a move can be taken back."""

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.extensions import copy_record
from scheduling.kernels.layout import Record
from scheduling.kernels.search.graph import Graph


@inline
def begin(graph: Graph) -> None:
    copy_record(graph.status[1], graph.status[0])


@inline
def save(graph: Graph, op: int) -> Record:
    """Return a node that may now be changed."""
    node, status = graph.nodes[op], graph.status[0]
    if not node.is_saved:
        copy_record(graph.journal[status.saved], node)
        status.saved += 1
        node.is_saved = True
    return node


@inline
def edit(graph: Graph, op: int) -> Record:
    """Return a node that may now be changed, and whose load scoring will work out again."""
    node = save(graph, op)
    node.is_edited = True
    return node


@inline
def saved_node(graph: Graph, index: int) -> Record:
    """Return the node, as it is now, that has this place in the journal."""
    return graph.nodes[graph.journal[index].number]


@inline
def commit(graph: Graph) -> None:
    status = graph.status[0]
    for index in range(status.saved):
        node = saved_node(graph, index)
        node.is_saved = node.is_moved = node.is_edited = node.wait_changed = False
    status.cost += status.change
    status.change, status.overwait_change, status.saved = 0.0, 0.0, 0


@routine
def undo(graph: Graph) -> None:
    for index in range(graph.status[0].saved):
        old = graph.journal[index]
        node = graph.nodes[old.number]
        copy_record(node, old)
        node.is_queued, node.estimated_delta = False, 0.0  # it may have been saved while queued
    copy_record(graph.status[0], graph.status[1])
