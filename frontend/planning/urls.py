from django.urls import path

from frontend.planning import risk, schedule

urlpatterns = [
    path("schedule/", schedule.schedule, name="schedule"),
    path("schedule/gantt/", schedule.gantt, name="gantt"),
    path("risk/", risk.dashboard, name="risk"),
    path("risk/-/score/", risk.score, name="risk-score"),  # "score" may be an order's number.
    path("risk/<path:reference>/", risk.order_risk, name="order-risk"),
]
