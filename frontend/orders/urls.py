"""The addresses of orders.

The verb comes before the order's number, so that no number can be taken for a route.
"""

from django.urls import path

from frontend.orders import lots, many_orders, order_list, orders
from frontend.orders.forms import CloseForm, HoldForm

urlpatterns = [
    path("orders/", order_list.order_list, name="orders"),
    path("orders/new/", orders.new, name="new-order"),
    path("orders/show/<any_code:reference>/", orders.show, name="order"),
    path("orders/edit/<any_code:reference>/", orders.edit, name="edit-order"),
    path("orders/copy/<any_code:reference>/", orders.copy, name="copy-order"),
    path("orders/status/<any_code:reference>/", orders.set_status, name="order-status"),
    path("orders/hold/<any_code:reference>/", orders.ask, {"kind": HoldForm}, "hold-order"),
    path("orders/close/<any_code:reference>/", orders.ask, {"kind": CloseForm}, "close-order"),
    path("orders/change/", many_orders.change, name="change-orders"),
    path("orders/lot/<int:number>/<any_code:reference>/", lots.edit, name="edit-lot"),
    path("orders/make-up/<any_code:reference>/", lots.make_up, name="make-up"),
    path("orders/older-routes/", lots.route_changes, name="route-changes"),
    path("orders/unpin/<any_code:reference>/", orders.unpin, name="unpin"),
]
