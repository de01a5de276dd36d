import pytest
from django.test import Client
from django.utils import translation

from planner.demo.loading import load_demo
from planner.models import Role, User

PASSWORD = "tenter-hooks-and-pins"


@pytest.fixture(autouse=True)
def _english():
    """A request in Spanish leaves that language active in the test's thread."""
    yield
    translation.deactivate()


@pytest.fixture
def demo(db):
    """The demo plant: 30 orders, a published schedule and a day in progress."""
    load_demo()


@pytest.fixture
def cast(db):
    """One user for each role, named after it."""
    return {
        role: User.objects.create_user(role, password=PASSWORD, role=role) for role in Role.values
    }


@pytest.fixture
def as_role(cast):
    """`as_role("planner")` is a signed-in test client."""

    def sign_in(role):
        client = Client()
        client.force_login(cast[role], "django.contrib.auth.backends.ModelBackend")
        return client

    return sign_in
