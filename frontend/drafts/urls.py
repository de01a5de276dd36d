from django.urls import path

from frontend.drafts import drafts, gantt_panel

urlpatterns = [
    path("schedule/follow/", gantt_panel.show, name="follow"),
    path("schedule/adjust/", gantt_panel.adjust, name="adjust"),
    path("schedule/targets/", drafts.targets, name="drop-targets"),
    path("schedule/landing/", drafts.landing, name="drop-landing"),
    path("schedule/drop/", drafts.drop, name="drop"),
    path("schedule/runs/<int:pk>/undo/", drafts.undo, name="run-undo"),
    path("schedule/runs/<int:pk>/redo/", drafts.undo, {"redo": True}, "run-redo"),
    path("schedule/runs/<int:pk>/discard/", drafts.discard, name="run-discard"),
    path("schedule/runs/<int:pk>/plan-around/", drafts.plan_around, name="run-around"),
]
