import pytest
import time_machine

from tests import plants


@pytest.fixture
def mill(db):
    """Three products in Bogotá, on a fixed day so that the samples' dates stay in range."""
    with time_machine.travel("2027-03-01 12:00 +00:00"):
        plants.configure(time_zone="America/Bogota")
        plants.machine("JET-1")
        navy = plants.shade("NAVY")
        plants.shade("WHITE")
        plants.product("JERSEY", plants.step("JET", 2), name="Single jersey", default_shade=navy)
        plants.product("FLEECE", plants.step("JET", 3))
        plants.product("POPLIN", plants.step("JET", 1))
        yield
