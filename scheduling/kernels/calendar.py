"""Work around a machine's downtime, forwards and backwards."""

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import HIGH, LIKELY, LOW, Corners, plus
from scheduling.kernels.layout import Record, Records

TOLERANCE = 1e-9  # work that overruns a shift by a rounding error does not wait for the next


@inline
def next_downtime(downtime: Records, machine: Record, time: float) -> int:
    """The index of the machine's first downtime that is not over at `time`."""
    index: int = machine.first_downtime
    remaining = machine.end_downtime - index
    while remaining > 0:
        half = remaining >> 1
        index += (remaining - half) * (downtime[index + half].up <= time)
        remaining = half
    return index


@routine
def finish(downtime: Records, machine: Record, start: float, work: float) -> float:
    """The end of `work` hours, if nothing but downtime holds them up after `start`."""
    for index in range(next_downtime(downtime, machine, start), machine.end_downtime):
        stop = downtime[index]
        if start + work <= stop.down + TOLERANCE:
            break
        if machine.pauses:
            work -= max(0.0, stop.down - start)
        start = stop.up
    return start + work


@inline
def finish_corners(downtime: Records, machine: Record, start: Corners, work: Corners) -> Corners:
    if machine.first_downtime == machine.end_downtime:
        return plus(start, work)
    return (
        finish(downtime, machine, start[LOW], work[LOW]),
        finish(downtime, machine, start[LIKELY], work[LIKELY]),
        finish(downtime, machine, start[HIGH], work[HIGH]),
    )


@routine
def latest_start(downtime: Records, machine: Record, end: float, work: float) -> float:
    """The last moment from which `work` hours finish by `end`."""
    index = min(next_downtime(downtime, machine, end), machine.end_downtime - 1)
    while index >= machine.first_downtime:
        stop = downtime[index]
        if end - work >= stop.up - TOLERANCE / 2:
            return max(end - work, float(stop.up))
        if stop.down < end:
            if machine.pauses:
                work -= max(0.0, end - stop.up)
            end = stop.down
        index -= 1
    return end - work


@inline
def first_working_moment(downtime: Records, machine: Record, start: float, work: float) -> float:
    """When the machine really takes up `work` hours that may begin at `start`."""
    for index in range(next_downtime(downtime, machine, start), machine.end_downtime):
        stop = downtime[index]
        fits = start + work <= stop.down + TOLERANCE
        if fits or (machine.pauses and start < stop.down - TOLERANCE):
            break
        start = stop.up
    return start
