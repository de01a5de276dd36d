from django.urls import path

from frontend.floor import board, cards, catch_up, lot, reports

urlpatterns = [
    path("floor/", board.board, name="floor"),
    path("floor/print/", board.dispatch_list, name="floor-print"),
    path("floor/cards/", cards.cards, name="floor-cards"),
    path("floor/order/", lot.lot, name="floor-order"),
    path("floor/report/", reports.report, name="floor-report"),
    path("floor/undo/<int:report_id>/", reports.undo, name="floor-undo"),
    path("floor/correct/<int:report_id>/", reports.correct, name="floor-correct"),
    path("floor/undo-split/<int:order_id>/<int:lot>/", reports.undo_split, name="floor-undo-split"),
    path("floor/catch-up/", catch_up.catch_up, name="floor-catch-up"),
    path("floor/catch-up/<uuid:catch_up_id>/undo/", catch_up.undo, name="floor-undo-catch-up"),
    path("wall/<str:secret>/", board.wall, name="wall"),
]
