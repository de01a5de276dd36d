from django.urls import path

from frontend.views.floor import board, lot, reports

urlpatterns = [
    path("floor/", board.board, name="floor"),
    path("floor/print/", board.dispatch_list, name="floor-print"),
    path("floor/order/", lot.lot, name="floor-order"),
    path("floor/report/", reports.report, name="floor-report"),
    path("floor/undo/<int:report_id>/", reports.undo, name="floor-undo"),
    path("wall/<str:secret>/", board.wall, name="wall"),
]
