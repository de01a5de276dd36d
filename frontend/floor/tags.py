"""What the floor's pages share, with each other and with the planner's."""

from typing import Any

from django import template

from frontend.floor.forms import StepsField
from planner.plans.keys import StepKey
from planner.plant_now import plant_now

register = template.Library()


@register.inclusion_tag("floor/templates/unreported.html", takes_context=True)
def unreported_warning(context: template.Context) -> dict[str, Any]:
    """Warn if steps that should have ended have no report, with a link to catch up."""
    return {"count": plant_now().overdue_reports, "can": context.get("can")}


@register.filter
def form_value(key: StepKey) -> str:
    return StepsField.write(key)
