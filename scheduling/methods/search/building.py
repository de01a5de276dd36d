"""From a shop and its decisions to the solution graph."""

import numpy as np

from scheduling.kernels.layout import INDEX, NONE, Decisions, Indices, Records, Shop
from scheduling.kernels.search.graph import LAST_RANK, NO_NODE, NODE, STATUS, TICK, Graph
from scheduling.methods.search.scales import typical_duration

TICKS_PER_DURATION = 256
CACHE_LINE = 64  # bytes


def build_graph(shop: Shop, decisions: Decisions) -> Graph:
    """Link and rank the nodes. They have no times yet."""
    count = len(shop.operations)
    nodes = blank_nodes(count + len(shop.machines) + len(shop.jobs))
    nodes["rank"], nodes["start"], nodes["latest"] = LAST_RANK, np.inf, np.inf
    nodes["mate"] = NO_NODE
    for field in ("number", "leader", "sentinel", "cursor", "next_tied"):
        nodes[field] = np.arange(len(nodes))
    _add_routes(shop, nodes)
    _add_loads(shop, decisions, nodes[:count])
    _add_sequences(shop, decisions, nodes)

    status = np.zeros(2, STATUS)
    status["scatter"] = _add_ties(shop, nodes[:count])
    batches = nodes["batch"][:count] = sharing_batches(shop)
    by_batch = np.argsort(batches, kind="stable").astype(INDEX)
    return Graph(
        nodes=nodes,
        journal=blank_nodes(len(nodes)),
        status=status,
        queue=np.zeros(2 * count, np.int64),
        by_batch=by_batch,
        batch_starts=np.searchsorted(batches[by_batch], range(batches.max() + 2)).astype(INDEX),
        operation_count=count,
        ranks_per_hour=TICK * TICKS_PER_DURATION / typical_duration(shop),
    )


def copy_graph(graph: Graph) -> Graph:
    nodes, journal = blank_nodes(len(graph.nodes)), blank_nodes(len(graph.nodes))
    nodes.view(np.uint8)[:] = graph.nodes.view(np.uint8)
    status, queue = graph.status.copy(), graph.queue.copy()
    return graph._replace(nodes=nodes, journal=journal, status=status, queue=queue)


def blank_nodes(count: int) -> Records:
    """Make nodes that begin at the edge of a cache line."""
    memory = np.zeros(count * NODE.itemsize + CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][: count * NODE.itemsize].view(NODE)


def sharing_batches(shop: Shop) -> Indices:
    """Return each operation's batch, or NONE if it fits in no load with another."""
    operations = shop.operations
    batches, sizes = operations["batch"], operations["size"]
    capacities = shop.machines["capacity"][shop.options["machine"]]
    room = np.maximum.reduceat(capacities, operations["first_option"]) - sizes
    _, group, members = np.unique(batches, return_inverse=True, return_counts=True)
    smallest = np.full(len(members), np.inf)
    np.minimum.at(smallest, group, sizes)
    can_share = (members[group] > 1) & (room + 1e-6 >= smallest[group])
    return np.where(can_share, batches, NONE).astype(INDEX)


def _add_routes(shop: Shop, nodes: Records) -> None:
    count, first, last = len(shop.operations), shop.jobs["first"], shop.jobs["last"]
    operations, jobs = nodes[:count], nodes[-len(shop.jobs) :]
    operations["job_before"], operations["job_after"] = np.arange(count) - 1, np.arange(count) + 1
    operations["job_before"][first] = operations["job_after"][last] = jobs["number"]
    operations["family"] = shop.operations["family"]
    operations["wait_after"] = shop.operations["wait_after"]
    operations["is_last"][last] = True
    operations["is_pinned"] = shop.operations["target_rate"] > 0
    operations["pays_earliness"][last] = shop.jobs["earliness_rate"] > 0
    if shop.overwait_rate > 0:
        operations["has_wait_limit"] = np.isfinite(shop.operations["max_wait_before"])
    jobs["end"] = shop.jobs["release"]


def _add_loads(shop: Shop, decisions: Decisions, operations: Records) -> None:
    order, joins = decisions.order, decisions.joins[decisions.order]
    leader_places = np.maximum.accumulate(np.where(joins, 0, np.arange(len(order))))
    operations["leader"][order] = order[leader_places]
    operations["rank"][order] = leader_places * TICK + order[leader_places]
    operations["mate"][order[:-1][joins[1:]]] = order[joins]
    operations["option"] = decisions.option
    operations["sentinel"] = len(order) + shop.options["machine"][decisions.option]


def _add_sequences(shop: Shop, decisions: Decisions, nodes: Records) -> None:
    machines = nodes[len(shop.operations) : -len(shop.jobs)]
    machines["family"] = shop.machines["initial_family"]
    machines["end"] = shop.machines["ready"]
    machines["soil"] = shop.machines["initial_soil"]
    linked = np.append(decisions.order[~decisions.joins[decisions.order]], machines["number"])
    linked, following = _rings(linked, nodes["sentinel"][linked])
    nodes["after"][linked], nodes["before"][following] = following, linked


def _add_ties(shop: Shop, operations: Records) -> int:
    """Link the operations of each tie, and count the further machines that ties use."""
    tied = np.flatnonzero((shop.operations["tie"] != NONE) & (shop.scatter_rate > 0))
    ties = shop.operations["tie"][tied].tolist()
    linked, following = _rings(tied.astype(INDEX), np.array(ties, INDEX))
    operations["next_tied"][linked] = following
    return len(set(zip(ties, operations["sentinel"][tied].tolist(), strict=True))) - len(set(ties))


def _rings(numbers: Indices, groups: Indices) -> tuple[Indices, Indices]:
    """Pair each number with the next of its group, and the group's last with its first."""
    by_group = np.argsort(groups, kind="stable")
    numbers, groups = numbers[by_group], groups[by_group]
    following = np.arange(1, len(numbers) + 1)
    is_last = following == np.searchsorted(groups, groups, side="right")
    return numbers, numbers[np.where(is_last, np.searchsorted(groups, groups), following)]
