"""What a completion time costs: the paper's Equations 23 to 30 in closed form."""

from math import sqrt

from scheduling.kernels.compiler import inline
from scheduling.kernels.lanes import HIGH, LOW, Lanes, mean
from scheduling.kernels.layout import Record


@inline
def beyond(time: Lanes, limit: float) -> tuple[float, float]:
    """The share of a triangle's area past `limit`, and its mean excess over `limit`."""
    low, likely, high = time
    if limit >= high:
        return 0.0, 0.0
    if limit <= low:
        return 1.0, mean(time) - limit
    if limit >= likely:
        tip = high - limit
        share = tip / (high - low) * (tip / (high - likely))
        return share, share * tip / 3
    tip = limit - low
    share = tip / (high - low) * (tip / (likely - low))
    return 1 - share, mean(time) - limit + share * tip / 3


@inline
def short_of(time: Lanes, limit: float) -> tuple[float, float]:
    """The mirror image of `beyond`."""
    low, likely, high = time
    return beyond((-high, -likely, -low), -limit)


@inline
def job_penalty(job: Record, completion: Lanes) -> float:
    _, tardiness = beyond(completion, job.closes)
    _, earliness = short_of(completion, job.opens)
    penalty: float = job.tardiness_rate * tardiness + job.earliness_rate * earliness
    return penalty


@inline
def ideal_low_end(job: Record, work: Lanes) -> float:
    """When a held last operation should end in the low lane, for a job with an earliness rate.

    That is as the window opens. A triangle wider than the window sticks out at both ends,
    and as each tip costs its length cubed, the cheapest split goes by the roots of the rates.
    """
    end: float = job.opens
    excess = work[HIGH] - work[LOW] - (job.closes - job.opens)
    if excess > 0:
        late, early = sqrt(job.tardiness_rate), sqrt(job.earliness_rate)
        end -= excess * late / (late + early)
    return end
