"""Planning, two planners' changes by hand, and publishing."""

from datetime import timedelta

from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import rule

from planner.access import pins
from planner.access.actors import Actor
from planner.drafts import adjusting, drafts
from planner.errors import Conflict
from planner.models import Machine, Order, Publication
from planner.planning import publishing
from planner.planning.storage import plan_of
from planner.plant_now import forecast
from tests import plants
from tests.stateful.base import PICK, Mill, pick, stored_rows

PLANNERS = st.sampled_from([Actor("ana", "planner"), Actor("ben", "planner")])
ACTIONS = st.sampled_from(["drop", "last", "pin", "hold", "free", "join", "part"])
HOURS = st.sampled_from([0, 3, 9, 30])
LASTING = {"order_changed", "order_missing", "plant_changed", "machine_reported"}


def seen_by_others(actor):
    """Return everything that a planner's draft must leave alone."""
    others = drafts.open_drafts().exclude(created_by=actor.name)
    return (
        pins.stored_pins(),
        list(Order.objects.values_list("reference", "version")),
        forecast().steps,
        [(run.pk, run.version, publishing.out_of_date(run)) for run in others],
    )


def own_draft(actor):
    return drafts.own_draft(actor, Publication.current().run)


def lasting_warnings(draft):
    reasons = publishing.out_of_date(draft) if draft else []
    if any(reason.kind == "published_since" for reason in reasons):
        return set()  # The newer schedule may have planned for them.
    return {reason.text for reason in reasons if reason.kind in LASTING}


def loads_in(plan):
    return {
        machine: [sorted(step.key for step in load) for load in loads]
        for machine in plan.machines
        if (loads := plan.loads(machine))
    }


class DraftRules(Mill):
    pages = None  # By planner: the draft that they last looked at, and what its page showed.

    @rule()
    def replan(self):
        with self.may_be_refused(Conflict):  # No order may be left to plan.
            published, floor = plan_of(plants.publish()), forecast()
            assert loads_in(floor) == loads_in(published)

    @rule(actor=PLANNERS, action=ACTIONS, which=PICK, other=PICK, hours=HOURS)
    def change_by_hand(self, actor, action, which, other, hours):
        steps = [step for step in forecast().steps if step.state == "planned"]
        if not steps:
            return
        step, at = pick(steps, which), timezone.now() + timedelta(hours=hours)
        machine = pick(Machine.objects.filter(code__startswith=step.machine[:3]), other)
        change, arguments, options = {
            "drop": (adjusting.move, [machine], {"at": at}),
            "last": (adjusting.move, [machine], {"last": True}),
            "pin": (adjusting.pin, [machine], {}),
            "hold": (adjusting.hold, [at], {}),
            "free": (adjusting.free, [], {}),
            "join": (adjusting.join, [pick(steps, other).key], {}),
            "part": (adjusting.part, [], {}),
        }[action]
        before, warnings = seen_by_others(actor), lasting_warnings(own_draft(actor))
        with self.may_be_refused():
            run = Publication.current().run
            draft = change(actor, run, step.key, *arguments, in_place=True, **options)
            assert list(drafts.open_drafts().filter(created_by=actor.name)) == [draft]
            assert warnings <= lasting_warnings(draft)
        assert seen_by_others(actor) == before

    @rule(actor=PLANNERS, action=st.sampled_from([drafts.undo, drafts.redo, drafts.discard]))
    def take_back(self, actor, action):
        if draft := own_draft(actor):
            before = seen_by_others(actor)
            with self.may_be_refused():
                action(actor, draft)
            assert seen_by_others(actor) == before

    @rule(actor=PLANNERS)
    def look_at_the_draft(self, actor):
        if draft := own_draft(actor):
            draft = drafts.bring_up_to_date(actor, draft)
            reasons = publishing.out_of_date(draft)
            assert "published_since" not in [reason.kind for reason in reasons]
            assert plan_of(draft).outcomes.keys() == forecast().outcomes.keys()
            self.pages = {**(self.pages or {}), actor: (draft, reasons, plan_of(draft).steps)}

    @rule(actor=PLANNERS, look_first=st.booleans())
    def publish_anyway(self, actor, look_first):
        if look_first:
            self.look_at_the_draft(actor)
            self.rows = stored_rows()
        if actor not in (self.pages or {}):
            return
        draft, reasons, steps = self.pages.pop(actor)
        seen, standing = publishing.fingerprint_of(draft, reasons), pins.stored_pins()
        own, present = pins.of_run(draft), publishing.out_of_date(draft)
        with self.may_be_refused(Conflict):
            publishing.publish(actor, draft, accept_out_of_date=True, fingerprint=seen)
            assert (present, plan_of(draft).steps) == (reasons, steps)
            assert standing.items() - pins.stored_pins().items() <= {
                (step, standing[step]) for step in own.keys() & standing.keys()
            }
