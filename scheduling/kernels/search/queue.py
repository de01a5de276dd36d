"""The loads that a change has reached, as a sorted array of their ranks.

New entries belong near the end, which makes this faster than a heap.
"""

from scheduling.kernels.compiler import inline
from scheduling.kernels.layout import Record
from scheduling.kernels.search.graph import Ranks, link


@inline
def insert_sorted(ranks: Ranks, size: int, rank: int) -> None:
    while size > 0 and ranks[link(size - 1)] > rank:
        ranks[link(size)] = ranks[link(size - 1)]
        size -= 1
    ranks[link(size)] = rank


@inline
def enqueue(queue: Ranks, size: int, node: Record, key: int) -> int:
    """Add a node unless it is waiting already, and return the new size."""
    if node.is_queued:
        return size
    node.is_queued = True
    insert_sorted(queue, size, key)
    return size + 1
