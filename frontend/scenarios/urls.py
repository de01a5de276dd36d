from django.urls import path

from frontend.scenarios import bottlenecks, scenarios

urlpatterns = [
    path("schedule/bottlenecks/", bottlenecks.bottlenecks, name="bottlenecks"),
    path("schedule/bottlenecks/overtime/", bottlenecks.try_overtime, name="try-overtime"),
    path("schedule/what-if/", scenarios.overview, name="scenarios"),
    path("schedule/what-if/new/", scenarios.add_change, name="new-scenario"),
    path("schedule/what-if/<int:pk>/", scenarios.detail, name="scenario"),
    path("schedule/what-if/<int:pk>/add/", scenarios.add_change, name="scenario-add"),
    path("schedule/what-if/<int:pk>/remove/", scenarios.remove_change, name="scenario-remove"),
    path("schedule/what-if/<int:pk>/try/", scenarios.try_out, name="scenario-try"),
    path("schedule/what-if/<int:pk>/apply/", scenarios.apply, name="scenario-apply"),
    path("schedule/what-if/<int:pk>/delete/", scenarios.delete, name="scenario-delete"),
]
