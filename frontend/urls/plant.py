from django.urls import URLPattern, path

from frontend.sections import SECTIONS, Section
from frontend.urls import converters  # noqa: F401
from frontend.views import plant, records, starting


def routes_of(section: Section) -> list[URLPattern]:
    views = {
        "": (records.index, f"all-{section.kind}"),
        "new/": (records.new, f"new-{section.kind}"),
        "edit/<any_code:code>/": (records.edit, f"plant-{section.kind}"),
        "copy/<any_code:code>/": (records.copy, f"copy-{section.kind}"),
        "delete/<any_code:code>/": (records.delete, f"delete-{section.kind}"),
    }
    return [
        path(f"plant/{section.slug}/{route}", view, {"section": section}, name)
        for route, (view, name) in views.items()
    ]


urlpatterns = [
    path("plant/", plant.overview, name="plant"),
    path("plant/start/", starting.start, name="plant-start"),
    path("plant/remove-demo/", starting.remove_demo, name="remove-demo"),
    path("plant/settings/", plant.settings, name="plant-settings"),
    path("plant/times/", plant.times, name="plant-times"),
    path("plant/times/correlation/", plant.accept_correlation, name="accept-correlation"),
    path("plant/times/accept/<any_code:code>/", plant.accept_times, name="accept-times"),
    path("plant/products/step/", records.new_step, name="new-step"),
    path("plant/products/step/<slug:key>/", records.step_machines, name="step-machines"),
    *(route for section in SECTIONS for route in routes_of(section)),
]
