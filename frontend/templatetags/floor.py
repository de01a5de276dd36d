"""What the floor's pages share, with each other and with the planner's."""

from typing import Any

from django import template
from django.utils.translation import gettext as _

from frontend.forms.floor import StepsField
from planner.planning.unreported import overdue_count
from planner.plans.keys import StepKey

register = template.Library()


@register.inclusion_tag("frontend/floor/unreported.html", takes_context=True)
def unreported_warning(context: template.Context) -> dict[str, Any]:
    """Warn if steps that should have ended have no report, with a link to catch up."""
    return {"count": overdue_count(wait=False), "can": context.get("can")}


@register.filter
def form_value(key: StepKey) -> str:
    return StepsField.write(key)


@register.simple_tag
def lot_name(order: object, lot: int | None, has_siblings: bool) -> str:
    """Name a lot. An order's only lot goes by the order's number."""
    if not has_siblings:
        return str(order)
    return _("%(order)s, lot %(lot)s") % {"order": order, "lot": lot}
