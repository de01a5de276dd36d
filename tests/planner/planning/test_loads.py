"""A dye house's rules, from master data to plans."""

import pytest

from planner.floor import reporting
from planner.models import Machine, Product, SharedRoute
from planner.planning import readiness
from planner.planning.promising import promise
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.explanation import explain
from planner.plant import master_data
from planner.plant_now import forecast
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    calendar,
    configure,
    edit,
    find,
    local,
    machine,
    matrix,
    order,
    planned,
    product,
    publish,
    queue,
    shade,
    shade_group,
    span,
    step,
)

pytestmark = pytest.mark.usefixtures("clock")
DEPTHS = {("LIGHT", "LIGHT"): 1, ("LIGHT", "DARK"): 1, ("DARK", "DARK"): 1, ("DARK", "LIGHT"): 5}


def loads(plan, machine):
    return [sorted(step.order for step in load) for load in plan.loads(machine)]


def broken(plan):
    return [(notice.kind, notice.order) for notice in plan.broken_rules]


def with_slack(reference, product, **fields):
    configure(default_window_hours=200)
    return order(reference, product, due_in=200, **fields)


def test_an_order_too_long_for_a_day_goes_in_lots_of_one_load():
    day = calendar("DAY", "06:00-22:00", days=range(7))
    machine("JET-1", max_load_kg=500, may_pause=False, calendar=day)
    large = order("A", product("P", step("JET", 6)), quantity=1500)
    assert readiness.check() == []
    spans = [(s.quantity, s.begins) for s in planned().steps]
    assert spans == [(500, 0), (500, 6), (500, 21)]
    edit(large, quantity=900)
    assert [s.quantity for s in planned().steps] == [900]


def test_an_order_above_the_largest_lot_is_split_and_stays_on_one_machine():
    for code in ("JET-1", "JET-2"):
        machine(code, max_load_kg=500)
    knit = product("P", step("JET", 6), max_lot=500)
    large = with_slack("A", knit, quantity=1200)
    steps = planned("search").steps
    assert ([s.quantity for s in steps], len({s.machine for s in steps})) == ([400] * 3, 1)
    assert promise(PLANNER, knit, 700).fitted_in.likely >= local("2027-03-01 15:00")

    reporting.start(SUPERVISOR, large, 10, Machine.objects.get(code="JET-2"), lot=1)
    assert {s.machine for s in planned("search").steps} == {"JET-2"}
    assert broken(planned("edd")) == [("lots_apart", "A")]


def test_a_small_order_takes_the_small_jet():
    machine("JET-1", max_load_kg=600)
    machine("JET-2", max_load_kg=100)
    with_slack("A", product("P", step("JET", 6)), quantity=60)
    assert find(planned("search"), "A").machine == "JET-2"


@pytest.mark.parametrize("aim", ["expected", "penalty"])
def test_changeovers_count_in_a_plant_with_no_shade_groups(aim):
    entries = {("WHITE", "BLACK"): 1, ("BLACK", "WHITE"): 7}
    machine("JET-1", changeover_matrix=matrix("M", 0, entries))
    knit, shades = product("P", step("JET", 6)), [shade("BLACK"), shade("WHITE")]
    configure(default_window_hours=200)
    for place in range(12):
        order(f"{place}", knit, due_in=200 + place, shade=shades[place % 2])
    assert planned("search", aim=aim).summary.changeover_hours <= 11


@pytest.fixture
def shared_load():
    jet = machine("JET-1", max_load_kg=600, may_share=True, load_water=9000, load_energy=700)
    machine("DRY-1")
    route = [step("JET", 6, name="Dye"), step("DRY", 1)]
    jersey, rib = (product(code, *route, fabric="COTTON") for code in ("JERSEY", "RIB"))
    navy = shade("NAVY")
    lots = [
        with_slack(name, knit, quantity=250, shade=navy)
        for name, knit in (("A", jersey), ("B", rib))
    ]
    with_slack(
        "OTHER-SHADE", jersey, quantity=50, shade=shade("RED"), release_at=local("2027-03-02 09:00")
    )
    with_slack(
        "OTHER-FABRIC",
        product("MESH", *route),
        quantity=50,
        shade=navy,
        release_at=local("2027-03-03 09:00"),
    )
    publish("search")
    return jet, lots


def fullest():
    return max(forecast().loads("JET-1"), key=len)


def frozen_for_good():
    configure(frozen_hours=100)
    return planned("edd")


def test_orders_of_one_fabric_and_shade_share_a_load_in_every_later_plan(shared_load):
    for each in (forecast(), planned("search"), frozen_for_good()):
        assert sorted(loads(each, "JET-1")) == [["A", "B"], ["OTHER-FABRIC"], ["OTHER-SHADE"]]
        assert (each.summary.running_cost, each.summary.water) == (9, 27000)
    assert forecast().fill(fullest()) == 500 / 600


def test_a_load_that_no_longer_fits_is_parted(shared_load):
    edit(shared_load[1][0], quantity=400)
    assert len(loads(forecast(), "JET-1")) == 4


def test_one_lot_of_a_load_is_re_dyed_alone(shared_load, clock):
    jet, (first, _second) = shared_load
    keys = [step.key for step in fullest()]
    reporting.start_load(SUPERVISOR, keys, jet)
    clock("2027-03-01 15:00")
    reporting.finish_load(SUPERVISOR, keys)
    reporting.redo(SUPERVISOR, first, 10)
    assert sorted(queue(forecast(), "JET-1")) == ["A", "OTHER-FABRIC", "OTHER-SHADE"]


def test_a_load_below_the_least_is_named():
    machine("JET-1", max_load_kg=600, min_load_kg=300)
    order("A", product("P", step("JET", 6)), quantity=60)
    publish()
    for each in (forecast(), planned()):  # In the second it is frozen.
        assert broken(each) == [("underfilled", "A")]
        assert "60 kg, below the least of 300 kg" in each.broken_rules[0].text
        assert each.summary.running_cost == 23


def test_changeovers_go_by_group_with_a_shades_own_entry_as_the_exception():
    entries = DEPTHS | {("RED", "LIGHT"): 7}
    machine(
        "JET-1",
        changeover_matrix=matrix("M", 9, entries, same_shade_hours=0.25),
        last_family="DARK",
    )
    knit = product("P", step("JET", 2))
    shades = [
        ("SKY", "LIGHT"),
        ("SKY", "LIGHT"),
        ("ECRU", "LIGHT"),
        ("SAND", "LIGHT"),
        ("RED", "DARK"),
        ("PINK", "LIGHT"),
    ]
    for place, (code, group) in enumerate(shades):
        order(f"{place}", knit, due_in=place, shade=shade(code, group))
    result = planned()
    assert [s.changeover.likely for s in result.steps] == [5, 0.25, 1, 1, 1, 7]
    assert [(s.previous_family, s.family) for s in result.steps][2:4] == [
        ("SKY", "ECRU"),
        ("ECRU", "SAND"),
    ]
    assert result.notices == ()


def test_many_shades_make_a_small_matrix_and_run_from_light_to_dark():
    machine("JET-1", changeover_matrix=matrix("M", 9, DEPTHS), last_family="LIGHT")
    knit = product("P", step("JET", 2))
    for number in range(12):
        with_slack(f"{number}", knit, shade=shade(f"S{number}", ("DARK", "LIGHT")[number % 2]))
    assert len(build_snapshot().problem.setup_matrices["M"]) == 2
    assert planned("search").summary.changeover_hours == 12


def test_a_forbidden_change_that_cannot_be_avoided_is_planned_and_named():
    entries = DEPTHS | {("DARK", "LIGHT"): None}
    machine(
        "JET-1", changeover_matrix=matrix("M", 4, entries), last_family=shade("BLACK", "DARK").code
    )
    order("A", product("P", step("JET", 2)), shade=shade("ECRU", "LIGHT"))
    result = planned("search")
    assert (span(result, "A"), broken(result)) == (
        ("Mon 09:00", "Mon 15:00"),
        [("forbidden_change", "A")],
    )
    assert "from BLACK to ECRU" in result.broken_rules[0].text


def test_times_go_by_group_shade_and_order():
    machine("JET-1", time_factor=2)
    machine("JET-2", time_factor=3)
    shades = [shade("ECRU", "LIGHT"), shade("NAVY", "DARK"), shade("BLACK", "DARK")]
    knit = product("P", step("JET", 3, by_shade={"DARK": 4, "BLACK": 5}))
    for each in shades:
        order(each.code, knit, shade=each)
    order(
        "OWN",
        knit,
        shade=shades[2],
        own_steps=[{"step": 10, "hours": [1, 1.5, 2], "machines": ["JET-2"]}],
    )
    options = {job.id: job.operations[0].options for job in build_snapshot().problem.jobs}
    assert options.pop("OWN") == {"JET-2": (1, 1.5, 2)}
    assert {job: hours["JET-1"].likely for job, hours in options.items()} == {
        "ECRU": 6,
        "NAVY": 8,
        "BLACK": 10,
    }


def test_products_follow_a_shared_route_unless_they_have_their_own():
    machine("JET-1")
    shared = SharedRoute(code="KNITS")
    master_data.save_shared_route(PLANNER, shared, [step("JET", 3, number=10)])
    own = order("OWN", product("OWN", step("JET", 5), shared_route=shared))
    follower = order(
        "A",
        edit(Product(code="P", shared_route=shared)),
        own_steps=[{"step": 10, "machines": ["JET"]}],
    )
    master_data.save_shared_route(PLANNER, shared, [step("JET", 4, number=1)])
    follower.refresh_from_db()
    assert follower.own_steps[0]["step"] == 1
    assert (
        find(planned(), "A", 1).processing.likely,
        find(planned(), own.reference).processing.likely,
    ) == (4, 5)
    assert readiness.check() == []


@pytest.mark.parametrize("rule", [{"clean_after_loads": 2}, {"clean_after_soil": 7}])
def test_cleaning_counts_reported_frozen_and_planned_loads(clock, rule):
    jet = machine("JET-1", cleaning_hours=3, cleaning_water=500, **rule)
    shade_group("DARK", soil=3)
    knit = product("P", step("JET", 2))
    lots = [order(f"{n}", knit, due_in=n, shade=shade("NAVY", "DARK")) for n in range(5)]
    reporting.start(SUPERVISOR, lots[0], 10, jet)
    publish()
    for each in (forecast(), planned()):
        assert [s.changeover.likely for s in each.steps] == [0, 0, 3, 0, 3]
        assert each.summary.water == 1000
    for hour, done, begun in ((11, 0, 1), (13, 1, 2)):
        clock(f"2027-03-01 {hour}:00")
        reporting.finish(SUPERVISOR, lots[done], 10)
        reporting.start(SUPERVISOR, lots[begun], 10, jet)
    assert [s.changeover.likely for s in forecast().steps] == [3, 0, 3]


def test_a_changeover_done_ahead_does_not_keep_the_lot_waiting():
    machine("JET-1", changeover_matrix=matrix("M", 3), last_family="X", changeover_ahead=True)
    order("A", product("P", step("JET", 2)), release_at=local("2027-03-01 11:00"))
    result = planned()
    assert (find(result, "A").changeover_ahead, span(result, "A")) == (
        (0, 3),
        ("Mon 12:00", "Mon 14:00"),
    )
    parts = explain(result, "A")
    assert (parts.release, parts.changeover, parts.processing, parts.held) == (2, 1, 2, 0)


def test_a_lot_is_dyed_so_that_it_does_not_lie_wet_over_the_weekend(clock):
    clock("2027-03-06 09:00")
    machine("JET-1")
    machine("DRY-1", calendar=calendar("WEEK", "06:00-22:00"))
    with_slack("A", product("P", step("JET", 6, max_wait_hours=8), step("DRY", 2)))
    assert broken(planned("edd")) == [("waits_too_long", "A")]
    result = planned("search")
    assert broken(result) == []
    assert find(result, "A").begins >= 31


def test_a_lot_that_was_built_before_still_follows_every_change():
    jet = machine("JET-1")
    shade("NAVY", "DARK")
    knit = product("P", step("JET", 1, rate=0.6, by_shade={"DARK": 7}))
    lot = order("A", knit)

    def hours():
        return build_snapshot().problem.jobs[0].operations[0].options["JET-1"].likely

    assert hours() == hours() == 2
    edit(lot, quantity=200)
    assert hours() == 3
    edit(jet, time_factor=2)
    assert hours() == 6
    edit(lot, shade=shade("NAVY"))
    assert hours() == 14
    edit(lot, own_steps=[{"step": 10, "hours": [5, 5, 5]}])
    assert hours() == 5


def test_a_lot_with_a_recipe_of_its_own_shares_only_with_the_same_recipe():
    machine("JET-1", max_load_kg=600, may_share=True)
    knit = product("P", step("JET", 6))
    for reference, hours in (("A", None), ("B", 4), ("C", 4)):
        order(reference, knit, own_steps=[{"step": 10, "hours": [hours] * 3}] if hours else [])
    first, second, third = (job.operations[0].batch for job in build_snapshot().problem.jobs)
    assert first != second == third
