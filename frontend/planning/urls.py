from django.urls import path

from frontend.planning import promise, risk, schedule

urlpatterns = [
    path("orders/promise/", promise.promise, name="promise"),
    path("schedule/", schedule.schedule, name="schedule"),
    path("schedule/gantt/", schedule.gantt, name="gantt"),
    path("risk/", risk.dashboard, name="risk"),
    path("risk/<path:reference>/", risk.order_risk, name="order-risk"),
]
