"""Numbers follow the plant's setting, then the browser's region, and never the language alone."""

import pytest

from planner import regional
from planner.models import Order, Product
from tests import plants
from tests.planner.spreadsheets.conftest import mill  # noqa: F401


@pytest.mark.usefixtures("mill")
@pytest.mark.parametrize(
    ("browser", "setting", "typed", "shown", "exported"),
    [
        ("es-MX,es;q=0.9", "", "1,250.5", "1,250.5", ',"1250.5",'),
        ("es-CO", "", "1.250,5", "1\xa0250,5", ';"1250,5";'),
        ("es-CO", ".", "1,250.5", "1,250.5", ',"1250.5",'),
        ("en-US", ",", "1.250,5", "1\xa0250,5", ';"1250,5";'),
    ],
)
def test_forms_pages_and_exports_agree(as_role, browser, setting, typed, shown, exported):
    plants.configure(decimal_mark=setting)
    planner, headers = as_role("planner"), {"Accept-Language": browser}
    form = {"reference": "A", "product": "JERSEY", "quantity": typed, "due_until": "2027-03-09"}
    planner.post("/orders/new/", form | {"weight": "1", "version": 0}, headers=headers)
    assert Order.objects.get(product=Product.objects.get(code="JERSEY")).quantity == 1250.5
    assert shown in planner.get("/orders/", headers=headers).text
    assert exported in planner.get("/orders/export.csv", headers=headers).text


@pytest.mark.parametrize(
    ("accepted", "chosen", "formats"),
    [
        ([], "", (".", True, "")),
        ([], "es", (",", False, "dmy")),
        (["es", "es-mx"], "", (".", True, "dmy")),
        (["es", "en-us"], "", (",", False, "dmy")),
        (["de-de", "en-us"], "", (",", True, "dmy")),
        (["zh-hans-cn"], "", (".", True, "")),
        (["en-us"], "es", (".", False, "dmy")),
        (["en-us", "es-mx"], "es", (".", True, "dmy")),
        (["es-co"], "en", (",", False, "dmy")),
        (["*", "qq"], "", (".", False, "")),
    ],
)
def test_what_a_browser_tells(accepted, chosen, formats):
    assert regional.of_browser(accepted, chosen) == formats
