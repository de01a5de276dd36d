from datetime import timedelta

import pytest
from django.utils import timezone


@pytest.fixture
def ago(clock):
    """`ago(2)` is two hours before the stopped clock."""
    return lambda hours: timezone.now() - timedelta(hours=hours)
