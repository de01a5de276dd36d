import pytest

from planner.models import Shade
from planner.models.search import matches, matching

NAMES = ["PEÑA", "Pen\u0303a  Alta", "Işık", "Weiß", "ТКАНИ", "한복", "50% (a.b)\\", "Łódź", "10²"]  # noqa: RUF001
FOUND = {
    "peña": NAMES[:2],
    "ALTA pena": [NAMES[1]],
    "ISIK": [NAMES[2]],
    "weiss": ["Weiß"],
    "ткани": ["ТКАНИ"],
    "한복": ["한복"],
    "% (a.b)\\": [NAMES[6]],
    "lodz": ["Łódź"],
    "p.na": [],
    "[": [],
    "102": [],
    "": NAMES,
}


@pytest.mark.django_db
def test_case_and_accents_count_neither_in_the_database_nor_in_memory():
    Shade.objects.bulk_create(Shade(code=f"S{n}", name=name) for n, name in enumerate(NAMES))
    names = Shade.objects.values_list("name", flat=True)
    for typed, expected in FOUND.items():
        assert list(names.filter(matching(typed.split(), ["code", "name"]))) == expected
        assert [name for name in NAMES if matches(typed.split(), [name])] == expected


def test_a_list_of_master_data_is_searched_that_way(as_role):
    Shade.objects.bulk_create([Shade(code="AÑIL"), Shade(code="NAVY")])
    page = as_role("viewer").get("/plant/shades/", {"q": "añil"})
    assert [shade.code for shade in page.context["page"]] == ["AÑIL"]
