"""Where and from when a step must run, by a planner's pin or by an earlier plan."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from planner.plans.keys import StepKey


class Placement(NamedTuple):
    """What a planner has fixed for a step."""

    machine: str | None = None
    hold_until: datetime | None = None
    pinned: bool = True  # If not, the machine is only where the step happens to be planned.
    load: str = ""  # Steps with the same name here are pinned into one load.


Placements = Mapping[StepKey, Placement]
