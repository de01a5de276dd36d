from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from threading import Barrier

import pytest
from django import forms
from django.db import connection, transaction
from django.test import Client
from django.urls import resolve
from django.utils import timezone

from frontend.floor.barcodes import barcode_of
from frontend.forms.fields import Moment, PickedMoment
from planner.floor import reporting
from planner.models import ApiToken, Lot, Machine, Order, Run, Scenario, SentForm, User
from tests import plants
from tests.conftest import PASSWORD
from tests.frontend.access.test_doors import routes
from tests.frontend.sending_twice import Forms, send_twice
from tests.frontend.visiting import Visit
from tests.stateful.base import stored_rows

LOT = "/floor/order/?reference=A"


@pytest.fixture
def admin(as_role):
    plants.configure(time_zone="America/Bogota")
    plants.machine("JET-1")
    knit = plants.product("P", plants.step("JET", 2), plants.step("JET", 1))
    for reference in "AB":
        plants.order(reference, knit)
    plants.publish()
    return as_role("admin")


def split(client, quantity="10"):
    address, values = next(s for s in Forms(client, LOT).sendings if s[1].get("form") == ["part"])
    return address, values | {"quantity": quantity}


def test_no_button_of_any_page_does_anything_the_second_time(admin, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    reporting.start(plants.SUPERVISOR, Order.objects.get(reference="B"), 10, Machine.objects.get())
    pages = [path for _name, path in routes() if "backups" not in path and "sign-" not in path]
    pages += [path.replace("/1/", "/A/") for path in pages if path.startswith("/orders/")]
    pages += [LOT, "/floor/order/?reference=B", f"/schedule/runs/{plants.plan('edd').pk}/"]
    done = set()
    for page in dict.fromkeys(pages):
        if not admin.get(page).get("Content-Type", "").startswith("text/html"):
            continue
        for address, values in Forms(admin, page).sendings:
            blank = {"quantity": "10", "hold_reason": "Lab", "name": "New", "code": "NEW"}
            values |= {name: text for name, text in blank.items() if values.get(name) == [""]}
            with transaction.atomic():
                send_twice(admin, address, values, stored_rows)
                if SentForm.objects.exists():
                    done.add(resolve(address.partition("?")[0]).url_name)
                transaction.set_rollback(True)
    assert {"plan", "run-publish", "floor-report", "floor-order", "hold-order"} <= done
    assert {"floor-undo", "order-status", "people-tokens", "new-workcenter"} <= done


@pytest.mark.parametrize("first_arrives", [True, False])
def test_a_repeat_is_said_once(admin, first_arrives):
    sent = split(admin)
    admin.post(*sent)
    if not first_arrives:
        del admin.cookies[next(name for name in admin.cookies if name.endswith("messages"))]
    shown = Visit(admin, LOT, admin.post(*sent, follow=True))
    assert shown.text.count("That part is now lot") == 1
    assert Lot.objects.filter(order__reference="A").count() == 2


def test_changing_many_orders_is_not_also_said_to_have_changed_nothing(admin):
    chosen = admin.post("/orders/change/", {"kind": "move_due", "order": ["A", "B"]})
    page = Visit(admin, "/orders/change/", chosen).send(days="1")
    values = page.boxes | {"fingerprint": page.response.context["preview"].fingerprint}
    first, _second = send_twice(admin, page.path, values, stored_rows)
    said = [str(message) for message in admin.get(first.url).context["messages"]]
    assert said.count("2 orders are changed.") == 1
    assert not any("Nothing" in text for text in said)


def test_a_change_is_added_to_a_scenario_once(admin):
    [(address, values), *_others] = Forms(admin, "/schedule/what-if/new/?what=new_machine").sendings
    send_twice(admin, address, values | {"like": "JET-1", "code": "JET-2"}, stored_rows)
    assert len(Scenario.objects.get().changes) == 1


def test_a_late_repeat_is_told_so_and_old_forms_are_forgotten(admin, time_machine):
    sent = split(admin)
    admin.post(*sent, follow=True)
    time_machine.move_to(timezone.now() + timedelta(minutes=5))
    assert b"This was sent before" in admin.post(*sent, follow=True).content
    time_machine.shift(timedelta(days=8))
    admin.post(*split(admin))
    assert SentForm.objects.count() == 1


def test_a_fresh_page_or_other_values_are_a_new_action(admin):
    address, values = split(admin)
    admin.post(address, values)
    admin.post(address, values | {"quantity": "11"})
    admin.post(*split(admin))
    assert Lot.objects.filter(order__reference="A").count() == 4


def test_a_refused_form_may_be_sent_again_unchanged(admin):
    sent = split(admin, "150")
    assert admin.post(*sent).status_code == 200
    plants.edit(Order.objects.get(reference="A"), quantity=200)
    admin.post(*sent)
    assert sorted(lot.quantity for lot in Lot.objects.filter(order__reference="A")) == [50, 150]


def test_no_secret_is_stored(admin):
    issued = Visit(admin, "/people/tokens/").send(name="ERP", role="planner")
    Visit(admin, "/people/new/").send(username="ana", password=PASSWORD, password_again=PASSWORD)
    assert ApiToken.objects.exists()
    assert User.objects.filter(username="ana").exists()
    kept = str(list(SentForm.objects.values()))
    assert SentForm.objects.count() == 2
    assert PASSWORD not in kept
    assert issued.response.context["secret"] not in kept


@pytest.mark.parametrize("page", [LOT, "/schedule/plan/"])
def test_sendings_that_overlap_are_done_once(transactional_db, admin, page):
    sent = split(admin) if page == LOT else Forms(admin, page).sendings[0]
    together, before = Barrier(3), Lot.objects.count() + Run.objects.count()

    def send(_number):
        own = Client()
        own.cookies.load({name: cookie.value for name, cookie in admin.cookies.items()})
        together.wait()
        try:
            return own.post(*sent)["Location"]
        finally:
            connection.close()

    with ThreadPoolExecutor(together.parties) as pool:
        assert len(set(pool.map(send, range(together.parties)))) == 1
    assert Lot.objects.count() + Run.objects.count() == before + 1


@pytest.mark.parametrize("field", [Moment, PickedMoment])
def test_a_time_in_the_hour_that_repeats_is_asked_about(db, field):
    form = type("Form", (forms.Form,), {"at": field()})
    typed = {"at": "2027-10-31T02:30"}
    with timezone.override("Europe/Madrid"):
        assert 'name="at_occurrence" value="second"' in str(form(typed))
        assert "occurs twice" in form(typed).errors["at"][0]
        for answer, hour in (("first", 0), ("second", 1)):
            answered = form(typed | {"at_occurrence": answer})
            assert answered.is_valid()
            assert answered.cleaned_data["at"] == datetime(2027, 10, 31, hour, 30, tzinfo=UTC)
            assert f'value="{answer}" checked' in str(answered)
        assert "does not exist" in form({"at": "2027-03-28T02:30"}).errors["at"][0]
        assert "at_occurrence" not in str(form({"at": "2027-10-31T03:30"}))


def test_the_card_of_a_lot_that_is_gone_says_so(admin):
    order = Order.objects.get(reference="A")
    card = barcode_of(order, 2).digits
    scanned = Forms(admin, f"/floor/order/?reference={card}")
    assert "has no lot 2 any more" in scanned.text
    assert scanned.sendings == []
