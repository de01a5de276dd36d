"""Stores the demo's master data, through the same actions as a planner would."""

from collections.abc import Callable, Mapping
from datetime import time, timedelta

from django.utils import timezone

from planner import models
from planner.access import Actor
from planner.actions import master_data
from planner.demo import figures

PARTS = [f"{part}_{corner}" for part in ("fixed", "rate") for corner in ("low", "likely", "high")]


def build_plant(actor: Actor) -> None:
    plant = models.Plant.load()
    plant.name, plant.time_zone, plant.is_demo = "Demo finishing plant", "America/Bogota", True
    master_data.save(actor, plant)
    for position, (code, name) in enumerate(figures.WORK_CENTERS.items(), start=1):
        master_data.save(actor, models.WorkCenter(code=code, name=name, position=position))
    for code, (name, colour) in figures.SHADES.items():
        master_data.save(actor, models.Shade(code=code, name=name, colour=colour))
    _calendars(actor)
    _matrices(actor)
    _machines(actor)
    _products(actor)
    _maintenance(actor, plant)


def _calendars(actor: Actor) -> None:
    for code, (name, weekdays, hours) in figures.CALENDARS.items():
        shifts = [
            models.Shift(weekday=weekday, starts=time(starts), ends=time(ends))
            for weekday in weekdays
            for starts, ends in hours
        ]
        master_data.save_calendar(actor, models.Calendar(code=code, name=name), shifts)


def _matrices(actor: Actor) -> None:
    def save(code: str, name: str, scale: Mapping[str, int], rule: Callable[..., float]) -> None:
        entries = [
            models.Changeover(previous=a, following=b, **_triangle("", rule(scale[a], scale[b])))
            for a in scale
            for b in scale
        ]
        default = _triangle("default_", max(entry.likely for entry in entries) / 2)
        matrix = models.ChangeoverMatrix(code=code, name=name, **default)
        master_data.save_matrix(actor, matrix, entries)

    depths = {code: depth for depth, code in enumerate(figures.SHADES)}
    save("JET", "Cleaning a jet", depths, figures.jet_cleaning)
    save("RANGE", "Rinsing a range", depths, lambda a, b: figures.jet_cleaning(a, b) / 5)
    save("HEAT", "Changing temperature", figures.TEMPERATURES, figures.temperature_change)


def _triangle(prefix: str, likely: float) -> dict[str, float]:
    factors = {"low": 0.8, "likely": 1.0, "high": 1.4}
    return {
        prefix + corner: round(likely * factor, 1 + (likely < 1))
        for corner, factor in factors.items()
    }


def _machines(actor: Actor) -> None:
    shades = list(figures.SHADES)
    for index, row in enumerate(figures.MACHINES):
        last_families = {None: "", "HEAT": "150C"}
        machine = models.Machine(
            code=row.code,
            name=row.name,
            calendar=models.Calendar.objects.get(code=row.calendar),
            changeover_matrix=models.ChangeoverMatrix.objects.filter(code=row.matrix or "").first(),
            last_family=last_families.get(row.matrix, shades[3 * index % len(shades)]),
            time_factor=row.time_factor,
            max_load_kg=row.max_load_kg,
            may_pause=row.max_load_kg is None,  # A dye cycle cannot stop half-way.
        )
        centers = models.WorkCenter.objects.filter(code__in=row.work_centers)
        master_data.save_machine(actor, machine, list(centers))


def _products(actor: Actor) -> None:
    for row in figures.PRODUCTS:
        product = models.Product(
            code=row.code,
            name=row.name,
            unit="m" if row.kg_per_metre else "kg",
            kg_per_metre=row.kg_per_metre,
            default_shade=models.Shade.objects.get(code=row.default_shade),
        )
        route = [_step(10 * place, step) for place, step in enumerate(row.route, start=1)]
        master_data.save_product(actor, product, route)


def _step(number: int, row: figures.StepRow) -> master_data.Step:
    step = models.RouteStep(
        number=number,
        name=row.name,
        work_center=models.WorkCenter.objects.get(code=row.work_center),
        changeover_class=row.changeover_class,
        rest_hours=row.rest_hours,
        **dict(zip(PARTS, row.fixed + row.rate, strict=True)),
    )
    barred = models.Machine.objects.filter(code__in=row.ruled_out)
    return master_data.Step(step, [models.StepMachine(machine=m, ruled_out=True) for m in barred])


def _maintenance(actor: Actor, plant: models.Plant) -> None:
    day = timezone.localtime(timezone=plant.zone) + timedelta(days=2)
    starts_at = day.replace(hour=6, minute=0, second=0, microsecond=0)
    stop = models.Maintenance(
        code="PM-1",
        name="Pump service",
        machine=models.Machine.objects.get(code="JET-5"),
        starts_at=starts_at,
        ends_at=starts_at + timedelta(hours=8),
    )
    master_data.save(actor, stop)
