"""Stores the demo's master data, through the same actions as a planner would."""

from collections.abc import Callable, Container, Mapping, Sequence
from datetime import time, timedelta

from django.utils import timezone

from planner import models
from planner.access.actors import Actor
from planner.demo import figures
from planner.plant import master_data

Hours = dict[tuple[str, str], float]
PARTS = [f"{part}_{corner}" for part in ("fixed", "rate") for corner in ("low", "likely", "high")]


def build_plant(actor: Actor) -> None:
    plant = models.Plant.load()
    plant.name, plant.time_zone, plant.is_demo = "Demo finishing plant", "America/Bogota", True
    plant.correlation, plant.broken_rule_cost = 0.2, 50
    master_data.save(actor, plant)
    for position, (code, name) in enumerate(figures.WORK_CENTERS.items(), start=1):
        master_data.save(actor, models.WorkCenter(code=code, name=name, position=position))
    _shades(actor)
    _calendars(actor)
    _matrices(actor)
    _machines(actor)
    _products(actor)
    _maintenance(actor, plant)


def _shades(actor: Actor) -> None:
    groups = {}
    for position, (code, row) in enumerate(figures.GROUPS.items(), start=1):
        groups[code] = models.ShadeGroup(code=code, position=position, **row._asdict())
        master_data.save(actor, groups[code])
    for code, (name, colour, group) in figures.SHADES.items():
        master_data.save(
            actor, models.Shade(code=code, name=name, colour=colour, group=groups[group])
        )


def _calendars(actor: Actor) -> None:
    for code, (name, weekdays, hours) in figures.CALENDARS.items():
        shifts = [
            models.Shift(weekday=weekday, starts=time(starts), ends=time(ends))
            for weekday in weekdays
            for starts, ends in hours
        ]
        master_data.save_calendar(actor, models.Calendar(code=code, name=name), shifts)


def _matrices(actor: Actor) -> None:
    def grid(scale: Mapping[str, int], rule: Callable[[int, int], float]) -> Hours:
        return {(a, b): rule(scale[a], scale[b]) for a in scale for b in scale}

    jet = grid({code: depth for depth, code in enumerate(figures.GROUPS)}, figures.jet_cleaning)
    jets = models.ChangeoverMatrix(code="JET", name="Cleaning a jet")
    jets.same_shade_hours = figures.SAME_SHADE_HOURS
    _matrix(actor, jets, jet | figures.JET_EXCEPTIONS, figures.FORBIDDEN_IN_JETS)
    ranges = models.ChangeoverMatrix(code="RANGE", name="Rinsing a range")
    _matrix(actor, ranges, {pair: hours / 5 for pair, hours in jet.items()})
    ovens = models.ChangeoverMatrix(code="HEAT", name="Changing temperature")
    _matrix(actor, ovens, grid(figures.TEMPERATURES, figures.temperature_change))


def _matrix(
    actor: Actor,
    matrix: models.ChangeoverMatrix,
    hours: Hours,
    forbidden: Container[tuple[str, str]] = (),
) -> None:
    for name, value in _triangle("default_", max(hours.values()) / 2).items():
        setattr(matrix, name, value)
    entries = [
        models.Changeover(
            previous=a, following=b, forbidden=(a, b) in forbidden, **_triangle("", likely)
        )
        for (a, b), likely in hours.items()
    ]
    master_data.save_matrix(actor, matrix, entries)


def _triangle(prefix: str, likely: float) -> dict[str, float]:
    factors = {"low": 0.8, "likely": 1.0, "high": 1.4}
    return {
        prefix + corner: round(likely * factor, 1 + (likely < 1))
        for corner, factor in factors.items()
    }


def _machines(actor: Actor) -> None:
    last_families = {"RANGE": "ECRU", "HEAT": "150C"}
    for row in figures.MACHINES:
        machine = models.Machine(
            code=row.code,
            name=row.name,
            calendar=models.Calendar.objects.get(code=row.calendar),
            changeover_matrix=models.ChangeoverMatrix.objects.filter(code=row.matrix or "").first(),
            last_family=last_families.get(row.matrix or "", row.last_family),
            time_factor=row.time_factor,
            **(_jet_rules(row.max_load_kg) if row.max_load_kg else {}),
        )
        centers = models.WorkCenter.objects.filter(code__in=row.work_centers)
        master_data.save_machine(actor, machine, list(centers))


def _jet_rules(kg: float) -> dict[str, float | None]:
    water, energy = kg * figures.LITRES_PER_KG, kg * figures.KWH_PER_KG
    return {
        "max_load_kg": kg,
        "min_load_kg": kg * figures.LEAST_FILL if kg > figures.SMALLEST_JET_KG else None,
        "may_pause": False,  # A dye cycle cannot stop half-way.
        "may_share": True,
        "changeover_ahead": True,
        "clean_after_soil": figures.CLEANING_SOIL,
        "cleaning_hours": figures.CLEANING_HOURS,
        "load_water": water,
        "load_energy": energy,
        "cleaning_water": water / 3,
        "cleaning_energy": energy / 3,
    }


def _products(actor: Actor) -> None:
    for code, (name, steps) in figures.SHARED_ROUTES.items():
        master_data.save_shared_route(
            actor, models.SharedRoute(code=code, name=name), _route(steps)
        )
    for row in figures.PRODUCTS:
        product = models.Product(
            code=row.code,
            name=row.name,
            unit="m" if row.kg_per_metre else "kg",
            kg_per_metre=row.kg_per_metre,
            default_shade=models.Shade.objects.get(code=row.default_shade),
            fabric=row.fabric,
            max_lot=row.max_lot,
        )
        if isinstance(row.route, str):
            product.shared_route = models.SharedRoute.objects.get(code=row.route)
        master_data.save_product(
            actor, product, [] if isinstance(row.route, str) else _route(row.route)
        )


def _route(steps: Sequence[figures.StepRow]) -> list[master_data.Step]:
    return [_step(10 * place, step) for place, step in enumerate(steps, start=1)]


def _step(number: int, row: figures.StepRow) -> master_data.Step:
    step = models.RouteStep(
        number=number,
        name=row.name,
        work_center=models.WorkCenter.objects.get(code=row.work_center),
        changeover_class=row.changeover_class,
        rest_hours=row.rest_hours,
        max_wait_hours=row.max_wait_hours,
        repeat_percent=row.repeat_percent,
        **dict(zip(PARTS, row.fixed + row.rate, strict=True)),
    )
    barred = models.Machine.objects.filter(code__in=row.ruled_out)
    shade_times = [
        models.StepShade(
            shade=code, **{p: round(h * factor, 1) for p, h in zip(PARTS, row.fixed, strict=False)}
        )
        for code, factor in row.shade_factors
    ]
    exceptions = [models.StepMachine(machine=machine, ruled_out=True) for machine in barred]
    return master_data.Step(step, exceptions, shade_times)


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
