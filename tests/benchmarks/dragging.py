"""From letting go of a bar in the Gantt chart to seeing its effect, with 300 open orders.

python -m tests.benchmarks.dragging
"""

import random
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.benchmarks.serving import machine, milliseconds, open_page, shell, warm_up
from tests.services.installation import PASSWORD, Installation

ORDERS, DROPS = 300, 10
PIXELS, DRAG_MS = 60, 500
PUBLISHED_PLANT = f"""
from planner.access import accounts
from tests import plants
accounts.create_first_admin("admin", "{PASSWORD}")
print(plants.publish("search", seconds=10).pk)
"""
# Bars that are wide enough to hit, and too far ahead to be running or frozen.
BARS = """() => {
  const area = document.querySelector(".nsewdrag").getBoundingClientRect();
  return [...document.querySelectorAll(".barlayer .point")]
    .map(bar => bar.getBoundingClientRect())
    .map(box => ({x: box.x + box.width / 2, y: box.y + box.height / 2, width: box.width}))
    .filter(({x, y, width}) => width > 12 && y < innerHeight)
    .filter(({x}) => x > area.left + 0.4 * area.width && x < area.left + 0.8 * area.width);
}"""
# Until the frame after the chart, which is busy from the drop on, shows the draft.
TIME_DROP = """() => {
  const chart = document.getElementById("gantt");
  window.shown = new Promise(resolve => addEventListener("pointerup", ({timeStamp}) => {
    const painted = () => setTimeout(() => resolve((performance.now() - timeStamp) / 1000));
    new MutationObserver(() => chart.ariaBusy === "false" && requestAnimationFrame(painted))
      .observe(chart, {attributeFilter: ["aria-busy"]});
  }, {once: true, capture: true}));
}"""


def drop_times(page):
    """A refused drop is quicker, and is not counted."""
    chance, seconds = random.Random(0), []
    while len(seconds) < DROPS:
        bar = chance.choice(page.evaluate(BARS))
        page.evaluate(TIME_DROP)
        page.mouse.move(bar["x"], bar["y"])
        page.mouse.down()
        page.mouse.move(bar["x"] + PIXELS, bar["y"], steps=5)
        page.wait_for_timeout(DRAG_MS)
        is_dragging = page.locator("#gantt-drag .ghost").count()
        page.mouse.up()
        if is_dragging:
            took = page.evaluate("window.shown")
            seconds += [] if page.inner_text("#gantt-refusal") else [took]
    return seconds


def main():
    with tempfile.TemporaryDirectory() as folder, Installation(Path(folder)) as site:
        warm_up(site)
        site.run("demo", "--orders", str(ORDERS), "--no-history")
        shell(site, PUBLISHED_PLANT)
        site.start()
        browser = site.client()
        browser.sign_in("admin")
        with sync_playwright() as playwright:
            page = open_page(playwright, site, browser)
            page.goto(f"{site.address}/schedule/")
            page.wait_for_selector("[data-drawn]")
            page.locator("#gantt").scroll_into_view_if_needed()
            median, _high, slowest = milliseconds(drop_times(page))
            print(page.inner_text(".changes"))
    print(f"{DROPS} drops with {ORDERS} orders: {median} ms, and {slowest} ms at worst.", machine())


if __name__ == "__main__":
    main()
