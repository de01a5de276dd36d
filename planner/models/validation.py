"""Checks that sit on the models, so that they hold in forms, the API and imports alike."""

import math
import re
from datetime import datetime, timedelta
from typing import Any

import msgspec
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from planner import limits
from planner.plans.routes import OwnStep

CORNERS = ("low", "likely", "high")
NOT_A_TRIANGLE = gettext_lazy("Times must rise from low to likely to high.")
CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def validate_text(value: str) -> None:
    if CONTROL_CHARACTERS.search(value.replace("\r\n", "\n")):
        raise ValidationError(_("Control characters are not allowed."))


def validate_code(value: str) -> None:
    """Refuse a code that a URL's normalisation would change, as codes stand in API paths."""
    segments = value.split("/")
    if value != value.strip() or not value.isprintable() or {"", ".", ".."} & set(segments):
        raise ValidationError(
            _("Use visible characters, with no space or slash at either end."), code="invalid"
        )


def validate_finite(value: float) -> None:
    if not math.isfinite(value):
        raise ValidationError(_("Enter a number."))


def validate_positive(value: float) -> None:
    if value <= 0:
        raise ValidationError(_("Enter a number above zero."), code="min_value")


def validate_moment(value: datetime) -> None:
    latest = timezone.now() + timedelta(days=366 * limits.YEARS_AHEAD)
    if not limits.EARLIEST_MOMENT <= value <= latest:
        raise ValidationError(
            _("Enter a date from the year 2000 to %(years)d years from now.")
            % {"years": limits.YEARS_AHEAD},
        )


def validate_own_steps(value: object) -> None:
    """Check an order's own times and machines, which are a list of `OwnStep` as JSON."""
    try:
        steps = msgspec.convert(value, list[OwnStep])
    except msgspec.ValidationError:
        message = _("Give a step's number, with its hours or its machines.")
        raise ValidationError(message) from None
    if len({step.step for step in steps}) < len(steps) or len(steps) > limits.MAX_ROUTE_STEPS:
        raise ValidationError(_("Name each step once."))
    for hours in (step.hours for step in steps if step.hours):
        for corner in hours:
            for validate in positive_up_to(limits.MAX_HOURS):
                validate(corner)
        if list(hours) != sorted(hours):
            raise ValidationError(NOT_A_TRIANGLE)


CODE = [validate_code]
TEXT = [validate_text]
MOMENT = [validate_moment]


def up_to(most: float) -> list[Any]:
    return [validate_finite, MinValueValidator(0), MaxValueValidator(most)]


def positive_up_to(most: float) -> list[Any]:
    return [validate_finite, validate_positive, MaxValueValidator(most)]


HOURS = up_to(limits.MAX_HOURS)


def check_triangle(record: models.Model, prefix: str = "") -> None:
    """Check what the constraint does, without the query that Django would make for each row."""
    corners = [getattr(record, prefix + corner) for corner in CORNERS]
    if all(isinstance(corner, float) for corner in corners) and corners != sorted(corners):
        raise ValidationError(NOT_A_TRIANGLE)


def triangle_constraint(name: str, prefix: str = "") -> models.CheckConstraint:
    low, likely, high = (f"{prefix}{corner}" for corner in CORNERS)
    return models.CheckConstraint(
        name=name,
        condition=models.Q(
            (f"{low}__gte", 0),
            (f"{likely}__gte", models.F(low)),
            (f"{high}__gte", models.F(likely)),
        ),
        violation_error_message=NOT_A_TRIANGLE,
    )
