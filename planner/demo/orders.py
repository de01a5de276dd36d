"""The demo's synthetic orders."""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count

from planner.demo import figures
from planner.models import Order, Plant, Product, Shade

ORDERS_A_DAY = 9
FIRST_DUE_HOURS = 52
RECIPE_HOURS = (6.0, 6.5, 8.0)


def make_orders(seed: int, since: datetime, first_number: int = 1001) -> Iterator[Order]:
    """Yield unsaved orders without end, due ever later after `since`."""
    chance, since = random.Random(seed), since.astimezone(Plant.load().zone)
    for index, order in enumerate(_lots(chance)):
        hours = FIRST_DUE_HOURS + 24 * index / ORDERS_A_DAY + chance.uniform(0, 20)
        due = since + timedelta(hours=hours)
        order.reference, order.customer = (
            f"D-{first_number + index}",
            chance.choice(figures.CUSTOMERS),
        )
        order.weight = chance.choice([1, 1, 1, 2, 3])
        order.due_until = due.replace(
            hour=10 if due.hour < 12 else 18, minute=0, second=0, microsecond=0
        )
        yield order


def _lots(chance: random.Random) -> Iterator[Order]:
    """Yield orders: mostly single loads, and at times a pair, a large one or a recipe."""
    products, shades = Product.objects.in_bulk(field_name="code"), list(Shade.objects.all())
    for turn in count():
        shade = chance.choice(shades)
        if turn % 5 == 1:
            for code in ("JERSEY", "RIB"):
                yield _order(products[code], shade, chance.randrange(160, 300, 10))
        elif turn % 10 == 4:
            yield _order(products["JERSEY"], shade, chance.randrange(1000, 1700, 20))
        elif turn % 10 == 7:
            order = _order(products["RIB"], shade, chance.randrange(320, 580, 10))
            order.own_steps = [
                {"step": 10, "hours": list(RECIPE_HOURS), "machines": ["JET-3", "JET-4"]}
            ]
            order.note = "The customer's own recipe"
            yield order
        else:
            product = products[chance.choice(sorted(products))]
            yield _order(product, shade, chance.randrange(250, 1300, 10))


def _order(product: Product, shade: Shade, kg: int) -> Order:
    quantity = round(kg / product.kg_per_metre, -2) if product.kg_per_metre else kg
    return Order(product=product, shade=shade, quantity=quantity)
