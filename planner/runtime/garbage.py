"""When Python collects garbage. The settings import this, so that start-up gains from it too."""

import gc

# A plan of 1,000 orders is made of so many objects that, by Python's default of 700, collecting
# would take as long as planning.
OBJECTS_BETWEEN_COLLECTIONS = 500_000


def collect_less_often() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS, 4, 4)
