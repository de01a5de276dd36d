import pytest

from planner.hindsight.scoring import score
from planner.models import Forecast
from planner.orders import orders
from tests.plants import PLANNER, local, machine, order, product, publish, step


@pytest.fixture
def knit(clock):
    machine("JET-1")
    return product("P", step("JET", 1))


def test_finished_orders_are_scored_once_by_the_forecast_of_a_day_ahead(knit, clock):
    book = [order(f"O{number}", knit, due_in=48) for number in range(21)]
    publish()
    clock("2027-03-03 08:30")  # Nothing was done, so now all are sure to be late.
    publish()
    assert Forecast.objects.filter(late_chance=1).count() == 21

    clock("2027-03-03 12:00")
    orders.cancel(PLANNER, book.pop())
    for each in book[:15]:
        orders.close(PLANNER, each, local("2027-03-01 09:30"))
    assert score() == (15, None, None, None, None, ())

    for each in book[15:]:
        orders.close(PLANNER, each, local("2027-03-03 12:00"))
    assert score() == (20, 0, 0.25, 0.75, 0.75, [(0, 0.1, 20, 0, 0.25)])
