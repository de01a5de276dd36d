import time_machine

from planner.models import Machine, Order, Product
from tests import plants
from tests.benchmarks import yarn_mill


@time_machine.travel("2027-03-01 07:00 +00:00", tick=False)
def test_a_yarn_mill_goes_in_as_one_product_and_is_planned_by_its_rules(db):
    yarn_mill.load(seed=0)
    assert (Product.objects.count(), Machine.objects.count()) == (1, 84)
    assert len(yarn_mill.FORBIDDEN) == 7

    plan = plants.planned("search", iterations=200_000)
    found = yarn_mill.figures(plan)
    assert (found["Loads"], found["Forbidden changes"], found["Split orders"]) == (450, 0, 50)
    assert found["On one vat"] >= 45
    own = {order.reference: order.own_steps[0] for order in Order.objects.all()}
    for step in plan.steps:
        vat_class = step.machine.replace("V", "CLASS-").rpartition("-")[0]
        assert own[step.order]["machines"] in ([step.machine], [vat_class])
        assert list(step.processing) == own[step.order]["hours"]
