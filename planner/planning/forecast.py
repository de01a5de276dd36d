"""The published schedule as it stands now, after the floor's reports."""

from collections.abc import Hashable
from functools import lru_cache

from planner.models import Publication, Revision
from planner.planning.caching import Cached
from planner.planning.open_orders import shared_open_orders
from planner.planning.snapshot_builder import build_snapshot
from planner.planning.storage import plan_of
from planner.plans.carry_over import carry_over
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from scheduling import Schedule


def forecast(*, wait: bool = True) -> Plan | None:
    """Return the published plan, timed again from the floor's reports, or None if there is none.

    Without `wait` it may be up to a minute old.
    """
    return _forecast.get(wait=wait)


def published_plan() -> Plan | None:
    """Return the current schedule as it was published."""
    publication = Publication.current()
    return plan_in(publication) if publication else None


def plan_in(publication: Publication) -> Plan:
    return _published(publication, publication.published_at, Revision.load().master_data)


def freeze_published(snapshot: Snapshot, published: Plan | None) -> tuple[Snapshot, Schedule]:
    """Freeze the published schedule's next hours; return what is left, and its published part."""
    if published is None:
        return snapshot, Schedule({})
    rest = snapshot.freeze(carry_over(published, snapshot), snapshot.metadata.frozen_hours)
    return rest, carry_over(published, rest)


@lru_cache(maxsize=1)
def _published(publication: Publication, *_what_tells_it_from_a_restored_one: Hashable) -> Plan:
    return plan_of(publication.run)


def _project() -> Plan | None:
    published = published_plan()
    if published is None:
        return None
    catalog, orders = shared_open_orders.get()
    # Pins made since belong to drafts, and reach the floor only by being published.
    snapshot = build_snapshot(placements=published.placements, orders=orders, catalog=catalog)
    snapshot = snapshot.only(published.outcomes)
    return snapshot.plan(carry_over(published, snapshot))


_forecast = Cached(_project)
