"""Follows the product's own links to every page of a plant whose every name is markup."""

from collections import Counter, deque
from datetime import timedelta
from urllib.parse import urlencode, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import resolve, reverse
from django.utils import timezone
from playwright.sync_api import expect

from planner import models
from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.drafts import adjusting
from planner.floor import breakdowns, reporting
from planner.planning import publishing
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from planner.plans.scenario_changes import NewMachine, NewOrder
from planner.runs.control import start_comparison, start_run
from planner.runs.request import RunRequest
from planner.scenarios import scenarios
from planner.scenarios.trials import try_scenario
from tests import plants
from tests.conftest import PASSWORD
from tests.plants import PLANNER, SUPERVISOR

pytestmark = pytest.mark.browser
HAS_PLANTED_MARKUP = "() => !!document.querySelector('.planted, [*|href=planted]')"
AXE = Axe()
DOWNLOADS = (".xlsx", ".csv", ".gz")
# Pages whose look depends on what they show are visited more than once.
VISITS = {"run": 5, "order": 3, "order-risk": 2, "floor": 3}


def markup(word):
    return f'"\'><a href="planted" class="planted">{word}</a>'


def named(record, **fields):
    return plants.edit(record, name=markup(f"{record._meta.model_name} name"), **fields)


@pytest.fixture
def marked_up_plant(transactional_db):
    now, center = timezone.now(), markup("center")
    named(plants.configure(time_zone="Europe/Madrid"))
    named(plants.work_center(center))
    shade = named(plants.shade(markup("shade")))
    shifts = named(plants.calendar(markup("shifts"), "00:00-23:00", days=range(7)))
    matrix = named(plants.matrix(markup("matrix"), entries={(shade.code, markup("class")): 1}))
    fields = {"calendar": shifts, "changeover_matrix": matrix, "last_family": markup("last")}
    jet, spare = (named(plants.machine(markup(n), center, **fields)) for n in ("jet", "spare"))
    named(models.Holiday(day=now.date() + timedelta(days=9)))
    stop = {"starts_at": now + timedelta(days=2), "ends_at": now + timedelta(days=3)}
    named(models.Maintenance(code=markup("stop"), machine=spare, **stop))
    extra = named(models.DatedHours(code=markup("extra"), kind="extra", **stop))
    extra.machines.set([jet])
    route = [
        plants.step(center, (8, 9, 12), name=markup("dye")),
        plants.step(center, 9, name=markup("finish"), changeover_class=markup("class")),
    ]
    knit = named(plants.product(markup("product"), *route, default_shade=shade))
    texts = {"customer": markup("customer"), "note": markup("note")}
    lots = [plants.order(markup(f"order {n}"), knit, due_in=9 * n, **texts) for n in (1, 2, 3)]
    plants.order(markup("blocked"), plants.product(markup("bare")))

    changes = [NewMachine(jet.code, markup("new jet")), NewOrder(markup("try"), knit.code, 9, now)]
    try_scenario(PLANNER, scenario := scenarios.create(PLANNER, changes), RunRequest("edd"))
    for run in scenario.runs:
        plants.work_off(run)
    first = plants.publish()
    publishing.publish(PLANNER, adjusting.pin(PLANNER, first, StepKey(lots[1].reference, 20), jet))
    reporting.start(SUPERVISOR, lots[0], 10, jet, at=now - timedelta(hours=9))
    reporting.finish(SUPERVISOR, lots[0], 10)
    reporting.start(SUPERVISOR, lots[1], 10, jet)
    breakdowns.breakdown(SUPERVISOR, spare, now + timedelta(hours=2), reason=markup("reason"))
    for run in start_comparison(PLANNER, RunRequest(iterations=20)):
        plants.work_off(run)
    draft = plants.plan()
    plants.edit(lots[2], customer=markup("another"))
    start_run(PLANNER)
    models.User.objects.create_user(markup("user"))
    credentials.issue(COMMAND_LINE, models.ApiToken(name=markup("token"), role="viewer"))
    credentials.issue(COMMAND_LINE, models.WallLink(name=markup("screen")))
    return plan_of(draft)


def faults_on(page):
    if page.locator("#gantt-chart").count():
        expect(page.locator("#gantt-chart[data-drawn]")).to_be_visible()
    if page.locator("#heat-map").count():
        expect(page.locator("#heat-map[data-drawn]")).to_be_visible()
    faults = ["user text became markup"] * page.evaluate(HAS_PLANTED_MARKUP)
    if "&lt;" in page.inner_text("body"):
        faults.append("user text is escaped twice")
    return faults + [
        f"{violation['id']}: {violation['nodes'][0]['html']}"
        for violation in AXE.run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]


def overflows_a_phone(page):
    size = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 800})
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size(size)
    return width > 390


@pytest.mark.exhaustive
def test_every_page_shows_markup_as_text_passes_axe_and_fits_a_phone(open_page, marked_up_plant):
    page = open_page("admin")
    lot = urlencode({"reference": markup("order 1")})
    waiting, seen = deque(["/orders/", f"{reverse('floor-order')}?{lot}"]), set()
    visits, faults = Counter(), {}
    while waiting:
        address = waiting.popleft()
        path = urlsplit(address).path
        name = resolve(path).url_name
        if address in seen or path.endswith(DOWNLOADS) or visits[name] >= VISITS.get(name, 1):
            continue
        seen.add(address)
        visits[name] += 1
        assert page.goto(address).ok, address
        links = page.eval_on_selector_all("a[href]", "all => all.map(a => a.pathname + a.search)")
        waiting.extend(link for link in links if not link.startswith("/api/"))
        if found := faults_on(page) + ["wider than a phone"] * overflows_a_phone(page):
            faults[address] = found
    assert faults == {}
    assert "look-back" in visits
    assert {"compare", "order-risk", "people-tokens", "plant-product", "plant-times"} <= set(visits)
    assert {"bottlenecks", "scenario", "scenario-add"} <= set(visits)


def test_charts_panels_and_answers_show_markup_as_text(open_page, marked_up_plant):
    page = open_page("planner", viewport={"width": 2400, "height": 1000})
    page.goto("/schedule/")
    chart = page.locator("#gantt-chart[data-drawn]")
    expect(chart.locator(".ytick").first).to_have_text(markup("jet"))
    chart.evaluate(
        """chart => {
            const trace = chart.data.findIndex(trace => trace.name === "processing");
            Plotly.Fx.hover(chart, [{curveNumber: trace, pointNumber: 0}]);
        }"""
    )
    expect(page.locator(".hovertext")).to_contain_text(markup("order 1"))
    assert faults_on(page) == []

    page.get_by_role("button", name="By order").click()
    expect(chart.locator(".ytick").first).to_contain_text("<a href")
    page.get_by_label("Follow an order", exact=True).fill(markup("order 3"))
    page.keyboard.press("Enter")
    expect(page.locator("#gantt-panel")).to_contain_text(markup("dye"))
    assert faults_on(page) == []

    page.goto(reverse("promise"))
    page.fill("[name=product]", markup("product"))
    page.fill("[name=quantity]", "100")
    page.keyboard.press("Enter")
    expect(page.locator("main")).to_contain_text("Safe to promise")
    assert faults_on(page) == []

    page.goto(reverse("import-orders"))
    page.fill(
        "textarea",
        f"reference\tproduct\tquantity\tdue_until\t{markup('header')}\nx{markup('new')}\tx{markup('odd')}\t1\t2027-03-15\t1",
    )
    page.locator("form:has(textarea) button").click()
    expect(page.locator("main")).to_contain_text(markup("odd"))
    assert faults_on(page) == []

    stranger = open_page()
    stranger.goto("/sign-in/?next=/account/")
    assert faults_on(stranger) == []
    stranger.fill("[name=username]", "viewer")
    stranger.fill("[name=password]", PASSWORD)
    stranger.keyboard.press("Enter")
    expect(stranger).to_have_url("/account/")
