import re
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from planner.access.accounts import first_account_path
from planner.models import Shade, User
from planner.planning.forecast import published_plan
from tests.browser.addresses import PUBLISHED_SCHEDULE
from tests.browser.test_setting_up import assert_accessible, fill, press
from tests.conftest import PASSWORD

pytestmark = pytest.mark.browser
MOST_SCREENS = 12


def test_a_template_and_one_pasted_list_give_a_published_plan_in_a_dozen_screens(open_page, worker):
    User.objects.all().delete()
    page, screens = open_page(), []
    page.on("domcontentloaded", lambda loaded: screens.append(loaded.url))
    page.goto(first_account_path())
    fill(page, username="ana", password=PASSWORD, password_again=PASSWORD)
    press(page, "Create my account")

    press(page, "Choose the time zone and a template")
    page.get_by_label("Knit dye house").check()
    press(page, "Save")

    page.locator("a[href='/orders/import/']").first.click()
    due = timezone.localdate() + timedelta(days=9)
    rows = [
        "Order\tProduct\tKg\tColour\tDue date",
        f"1\tJERSEY\t280\tOptic white\t{due}",
        f"2\tJERSEY\t550\tDark olive\t{due}",
        f"3\tRIB\t120\tNavy\t{due}",
    ]
    page.get_by_label("Cells").fill("\n".join(rows))
    press(page, "Preview the cells")

    expect(page.get_by_label("Dark olive")).to_have_value("DARK")
    page.get_by_label("Navy").select_option("DARK")
    page.get_by_label("All the others").select_option(index=1)
    assert_accessible(page)
    press(page, "Add them to the plant")
    press(page, "Import 3 orders")
    press(page, "Plan")
    page.get_by_role("button", name=re.compile("^Publish")).click()
    expect(page).to_have_url(PUBLISHED_SCHEDULE)

    assert len(screens) <= MOST_SCREENS, screens
    assert set(published_plan().outcomes) == {"1", "2", "3"}
    groups = dict(Shade.objects.values_list("code", "group__code"))
    assert groups == {"Optic white": "WHITE", "Dark olive": "DARK", "Navy": "DARK"}
