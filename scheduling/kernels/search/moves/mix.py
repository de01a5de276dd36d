"""Which move to try next."""

from itertools import accumulate
from typing import NamedTuple

from scheduling.kernels.chance import Dice, uniform
from scheduling.kernels.compiler import inline
from scheduling.kernels.layout import Shop
from scheduling.kernels.search.board import Board
from scheduling.kernels.search.moves.holds import nudge_hold, refit_holds
from scheduling.kernels.search.moves.jobs import reroute_job, shift_job, swap_jobs
from scheduling.kernels.search.moves.operations import move_run, reassign, slide, swap


class Mix(NamedTuple):
    """For each kind of move, the chance of it or of one above it."""

    nudge_hold: float
    slide: float
    reassign: float
    swap: float
    move_run: float
    shift_job: float
    swap_jobs: float
    reroute_job: float
    run_reach: float  # the most operations that a run passes

    @classmethod
    def suited_to(cls, shop: Shop) -> "Mix":
        """Leave out what cannot apply. The shorter the routes, the more freely runs can move."""
        route_length = len(shop.operations) / len(shop.jobs)
        has_routes, has_choice = route_length > 1, shop.operations["option_count"].max() > 1
        shares = {
            "nudge_hold": 0.7 if shop.jobs["earliness_rate"].any() else 0.0,
            "slide": 2.0,
            "reassign": 2.0 if has_choice else 0.0,
            "swap": 2.0,
            "move_run": 0.1 + 16 / route_length**4,
            "shift_job": 0.5 if has_routes else 0.0,
            "swap_jobs": 1.5 if has_routes else 0.0,
            "reroute_job": 0.4 if has_routes else 0.0,
        }
        chances = accumulate(share / sum(shares.values()) for share in shares.values())
        return cls(**dict(zip(shares, chances, strict=True)), run_reach=4 + 56 / route_length**2)


@inline
def propose(shop: Shop, board: Board, mix: Mix, dice: Dice, op: int) -> None:
    """Begin a new move, of a random kind, around the given operation."""
    board.status[0].edits = 0
    draw = uniform(dice)
    if draw < mix.nudge_hold:
        nudge_hold(shop, board, dice, op)
        return
    if draw < mix.slide:
        slide(board, dice, op)
    elif draw < mix.reassign:
        reassign(shop, board, dice, op)
    elif draw < mix.swap:
        swap(shop, board, dice, op)
    elif draw < mix.move_run:
        move_run(shop, board, dice, op, int(mix.run_reach))
    elif draw < mix.shift_job:
        shift_job(shop, board, dice, op)
    elif draw < mix.swap_jobs:
        swap_jobs(shop, board, dice, op)
    else:
        reroute_job(shop, board, dice, op)
    if mix.nudge_hold > 0:
        refit_holds(shop, board, dice)
