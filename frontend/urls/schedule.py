from django.urls import path

from frontend.views import comparing, drafts, gantt_panel, risk, runs, schedule

urlpatterns = [
    path("schedule/", schedule.schedule, name="schedule"),
    path("schedule/gantt/", schedule.gantt, name="gantt"),
    path("schedule/follow/", gantt_panel.show, name="follow"),
    path("schedule/adjust/", gantt_panel.adjust, name="adjust"),
    path("schedule/targets/", drafts.targets, name="drop-targets"),
    path("schedule/drop/", drafts.drop, name="drop"),
    path("schedule/plan/", runs.plan, name="plan"),
    path("schedule/runs/", runs.history, name="runs"),
    path("schedule/runs/<int:pk>/", runs.detail, name="run"),
    path("schedule/runs/<int:pk>/progress/", runs.progress, name="run-progress"),
    path("schedule/runs/<int:pk>/stop/", runs.stop, name="run-stop"),
    path("schedule/runs/<int:pk>/cancel/", runs.cancel, name="run-cancel"),
    path("schedule/runs/<int:pk>/publish/", runs.publish, name="run-publish"),
    path("schedule/runs/<int:pk>/undo/", drafts.undo, name="run-undo"),
    path("schedule/runs/<int:pk>/redo/", drafts.redo, name="run-redo"),
    path("schedule/runs/<int:pk>/discard/", drafts.discard, name="run-discard"),
    path("schedule/runs/<int:pk>/plan-around/", drafts.plan_around, name="run-around"),
    path("schedule/compare/", comparing.compare, name="compare"),
    path("schedule/methods/", comparing.latest_methods, name="latest-methods"),
    path("schedule/methods/<uuid:comparison>/", comparing.methods, name="methods"),
    path(
        "schedule/methods/<uuid:comparison>/cancel/",
        comparing.cancel_methods,
        name="methods-cancel",
    ),
    path("risk/", risk.dashboard, name="risk"),
    path("risk/-/score/", risk.score, name="risk-score"),  # "score" may be an order's number.
    path("risk/<path:reference>/", risk.order_risk, name="order-risk"),
]
