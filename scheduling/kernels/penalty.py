"""What a completion time costs: the paper's Equations 23 to 30 in closed form."""

from math import sqrt

from scheduling.kernels.compiler import inline
from scheduling.kernels.corners import HIGH, LIKELY, LOW, Corners, crisp, mean
from scheduling.kernels.layout import Record

EPSILON = 1e-9  # hours inside a window, so that rounding cannot make a held job early


@inline
def beyond(time: Corners, limit: float) -> tuple[float, float]:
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
def short_of(time: Corners, limit: float) -> tuple[float, float]:
    """The share of a triangle's area before `limit`, and its mean shortfall below `limit`."""
    low, likely, high = time
    return beyond((-high, -likely, -low), -limit)


@inline
def completion_penalty(job: Record, completion: Corners) -> float:
    """Price a job's expected tardiness and earliness (Equation 30)."""
    _, tardiness = beyond(completion, job.closes)
    _, earliness = short_of(completion, job.opens)
    penalty: float = job.tardiness_rate * tardiness + job.earliness_rate * earliness
    return penalty


@inline
def ideal_low_end(job: Record, work: Corners) -> float:
    """When a held last operation should end on low times, for a job with an earliness rate.

    That is as the window opens. A triangle wider than the window sticks out at both ends,
    and as each tip costs its length cubed, the cheapest split goes by the roots of the rates.
    """
    opens: float = job.opens
    excess: float = work[HIGH] - work[LOW] - (job.closes - opens)
    if excess <= 0:
        return opens + min(EPSILON, -excess / 2)
    late, early = sqrt(job.tardiness_rate), sqrt(job.earliness_rate)
    return opens - excess * late / (late + early)


@inline
def tardiness_slopes(time: Corners, limit: float) -> Corners:
    """How fast the mean excess over `limit` grows with each corner of the triangle."""
    low, likely, high = time
    share, excess = beyond(time, limit)
    if limit >= high or limit <= low:
        return crisp(share / 3)
    if limit >= likely:
        by_low, by_likely = excess / (high - low), excess / (high - likely)
        return by_low, by_likely, share - by_low - by_likely
    shortfall = excess - (mean(time) - limit)
    by_likely, by_high = 1 / 3 - shortfall / (likely - low), 1 / 3 - shortfall / (high - low)
    return share - by_likely - by_high, by_likely, by_high


@inline
def marginal_costs(job: Record, completion: Corners) -> Corners:
    """What an hour's delay of each corner adds to the job's penalty, or 0 where it would help."""
    low, likely, high = completion
    late = tardiness_slopes(completion, job.closes)
    early_high, early_likely, early_low = tardiness_slopes((-high, -likely, -low), -job.opens)
    return (
        max(0.0, job.tardiness_rate * late[LOW] - job.earliness_rate * early_low),
        max(0.0, job.tardiness_rate * late[LIKELY] - job.earliness_rate * early_likely),
        max(0.0, job.tardiness_rate * late[HIGH] - job.earliness_rate * early_high),
    )
