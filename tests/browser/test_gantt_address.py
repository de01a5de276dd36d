import pytest

pytestmark = pytest.mark.browser
SAFARI_LIMIT = 100
ZOOM_FOR_30_SECONDS = """async () => {
    const views = await import("/static/frontend/gantt/view.js");
    const replaceState = history.replaceState.bind(history);
    window.saves = 0;
    history.replaceState = (...details) => { saves += 1; replaceState(...details); };
    const view = { rows: "machine", range: [0, 1e9] };
    for (let at = 0; at < 30_000; at += 100) {
        setTimeout(() => {
            view.range = views.shifted(view.range, 0.01);
            window.latest = views.asHash(view);
            views.saveView(view);
        }, at);
    }
}"""


def test_a_long_zoom_stays_within_safaris_limit_and_its_end_is_kept(open_page):
    page = open_page()
    page.goto("/sign-in/")
    page.clock.install(time=0)
    page.clock.pause_at(3_600)

    page.evaluate(ZOOM_FOR_30_SECONDS)
    page.clock.run_for(31_000)

    assert page.evaluate("saves") < SAFARI_LIMIT
    assert page.evaluate("location.hash") == page.evaluate("latest")
