from django.urls import URLPattern, path

from frontend.plant import overview, records, starting
from frontend.plant.sections import SECTIONS, Section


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
    path("plant/", overview.overview, name="plant"),
    path("plant/start/", starting.start, name="plant-start"),
    path("plant/remove-demo/", starting.remove_demo, name="remove-demo"),
    path("plant/settings/", overview.settings, name="plant-settings"),
    path("plant/products/step/", records.new_step, name="new-step"),
    path("plant/products/step/<slug:key>/", records.step_machines, name="step-machines"),
    *(route for section in SECTIONS for route in routes_of(section)),
]
