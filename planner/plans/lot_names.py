"""What people call a lot."""

from django.utils.translation import gettext as _


def lot_name(order: object, lot: int | None, has_siblings: bool) -> str:
    """Name a lot. An order's only lot goes by the order's number."""
    if not has_siblings:
        return str(order)
    return _("%(order)s, lot %(lot)s") % {"order": order, "lot": lot}
