"""Starting a new plant from a template, through the same actions as a planner would."""

from django.utils.translation import gettext as _

from planner import models
from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models.validation import CORNERS
from planner.plant import master_data
from planner.plant import template_figures as figures

POSITION_GAP = 10
SPREAD = (0.9, 1.0, 1.3)  # Corrections only ever lengthen a step, so triangles lean right.
KINDS_FILLED = (
    *(models.WorkCenter, models.Machine, models.ShadeGroup),
    *(models.ChangeoverMatrix, models.SharedRoute),
)


def can_start() -> bool:
    """Whether the plant has none of what a template brings."""
    return not any(kind.objects.exists() for kind in KINDS_FILLED)


def start_from(actor: Actor, name: str) -> None:
    """Store one of `TEMPLATES`, with its names in the current language."""
    actor.require(models.Role.PLANNER)
    template = figures.TEMPLATES[name]
    with locking.exclusive():
        if not can_start():
            raise Conflict(_("A template is for a new plant, and this one is set up already."))
        for place, (code, (title, colour, soil)) in enumerate(figures.GROUPS.items(), 1):
            group = models.ShadeGroup(code=code, name=str(title), colour=colour, soil=soil)
            group.position = POSITION_GAP * place
            master_data.save(actor, group)
        for place, (code, title) in enumerate(template.work_centers.items(), 1):
            center = models.WorkCenter(code=code, name=str(title), position=POSITION_GAP * place)
            master_data.save(actor, center)
        for code, matrix in template.matrices.items():
            _save_matrix(actor, code, matrix)
        for machine in template.machines:
            _save_machine(actor, machine)
        for code, (title, steps) in template.routes.items():
            route = [_step(POSITION_GAP * place, step) for place, step in enumerate(steps, 1)]
            master_data.save_shared_route(
                actor, models.SharedRoute(code=code, name=str(title)), route
            )


def _save_matrix(actor: Actor, code: str, row: figures.Matrix) -> None:
    entries = []
    for start, previous in enumerate(row.families):
        for end, following in enumerate(row.families):
            hours = row.hours(start - end)
            entry = dict.fromkeys(CORNERS, hours or 0.0) | {"forbidden": hours is None}
            entries.append(models.Changeover(previous=previous, following=following, **entry))
    default = {f"default_{corner}": row.default for corner in CORNERS}
    matrix = models.ChangeoverMatrix(
        code=code, name=str(row.name), same_shade_hours=row.same_shade, **default
    )
    master_data.save_matrix(actor, matrix, entries)


def _save_machine(actor: Actor, row: figures.Machine) -> None:
    machine = models.Machine(
        code=row.code,
        changeover_matrix=models.ChangeoverMatrix.objects.filter(code=row.matrix).first(),
        max_load_kg=row.load_kg,
        may_pause=row.load_kg is None,  # A dye cycle cannot stop half-way.
        **row.more,
    )
    master_data.save_machine(actor, machine, [models.WorkCenter.objects.get(code=row.work_center)])


def _step(number: int, row: figures.Step) -> master_data.Step:
    step = models.RouteStep(
        number=number,
        work_center=models.WorkCenter.objects.get(code=row.work_center),
        **_triangle("fixed", row.hours),
        **_triangle("rate", row.minutes_per_unit),
        **row.more,
    )
    by_group = [
        models.StepShade(shade=group, **_triangle("fixed", hours))
        for group, hours in row.hours_by_group.items()
    ]
    return master_data.Step(step, shade_times=by_group)


def _triangle(part: str, likely: float) -> dict[str, float]:
    return {
        f"{part}_{corner}": float(f"{likely * factor:.3g}")
        for corner, factor in zip(CORNERS, SPREAD, strict=True)
    }
