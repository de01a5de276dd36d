"""Pages whose forms arrive twice."""

from uuid import uuid4

from django.db import transaction
from django.test import Client
from hypothesis import strategies as st
from hypothesis.stateful import rule

from planner.models import Role, User
from tests.frontend.sending_twice import Forms, send_twice
from tests.stateful.base import ORDERS, Mill, pick, stored_rows

PAGES = ["/floor/", "/floor/order/?reference={}", "/floor/catch-up/", "/orders/show/{}/"]


class PageRules(Mill):
    @rule(page=st.sampled_from(PAGES), order=ORDERS, button=st.integers(0, 40))
    def send_a_form_twice(self, page, order, button):
        """Any button of the page, in whatever state the mill is. Other rules keep the ledger."""
        with transaction.atomic():
            client = Client()
            user = User.objects.create(username="twice", role=Role.PLANNER)
            client.force_login(user, "django.contrib.auth.backends.ModelBackend")
            if sendings := Forms(client, page.format(order)).sendings:
                address, values = pick(sendings, button)
                if "quantity" in values:
                    values["quantity"] = ["20"]
                send_twice(client, address, values, stored_rows, uuid4().hex)
            transaction.set_rollback(True)
