"""The fields of an order that actions of their own set, and that stay when they are left out."""

from datetime import datetime
from typing import Any, NamedTuple, Self

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access.actors import Actor
from planner.models import Order
from planner.orders import orders

SET_STATUS = {"open": orders.reopen, "cancelled": orders.cancel}


class OrderState(NamedTuple):
    status: str | None
    hold_reason: str | None
    finished_at: datetime | None

    @classmethod
    def taken_from(cls, values: dict[str, Any]) -> Self:
        return cls(*(values.pop(name, None) for name in cls._fields))

    def apply(self, actor: Actor, order: Order) -> bool:
        """Bring a stored order into this state, and return whether that changed it."""
        version = order.version
        if self.finished_at and (self.status, order.status) == (None, Order.Status.OPEN):
            raise ValidationError({"finished_at": _("Send this with the status “done”.")})
        ends_done = (self.status or order.status) == Order.Status.DONE
        if ends_done and (self.status != order.status or self.finished_at):
            orders.close(actor, order, self.finished_at)
        elif self.status and self.status != order.status:
            SET_STATUS[self.status](actor, order)
        # Closing lifts a hold, so an answer can be sent back with only its status changed.
        stays_open = self.status in (None, Order.Status.OPEN)
        if stays_open and self.hold_reason not in (None, order.hold_reason):
            if self.hold_reason:
                orders.hold(actor, order, self.hold_reason)
            else:
                orders.release(actor, order)
        return order.version != version
