"""Makes Playwright's actions wait until the page has settled, before they act and after.

Playwright waits only for the element that it acts on. That may belong to a page that is being
left, or to one whose scripts are not listening yet.
"""

from functools import wraps
from pathlib import Path

from playwright.sync_api import Keyboard, Locator, Mouse, Page
from playwright.sync_api import TimeoutError as PlaywrightTimeout

SCRIPT = Path(__file__).with_suffix(".js")
ON_ELEMENTS = (
    *("click", "dblclick", "tap", "hover", "focus", "press", "fill"),
    *("check", "uncheck", "set_checked", "select_option", "set_input_files"),
)
ACTIONS = {
    Page: (*ON_ELEMENTS, "goto", "reload", "go_back", "wait_for_url", "set_viewport_size"),
    Locator: (*ON_ELEMENTS, "press_sequentially", "clear", "blur", "drag_to"),
    Keyboard: ("press", "type", "insert_text", "down", "up"),
    Mouse: ("click", "dblclick", "move", "down", "up", "wheel"),
}
# The chart is redrawn in the frame after a change, and once more if that changed its width.
FRAMES_TO_REDRAW = 2
IS_SETTLED = """calm => {
    calm.frames = window.settling?.underWay() ? 0 : calm.frames + 1;
    return calm.frames > calm.needed;
}"""


def settle(page, frames=FRAMES_TO_REDRAW):
    """Wait until no navigation, htmx swap or drawing has been under way for some frames."""
    try:
        page.wait_for_function(IS_SETTLED, arg={"frames": 0, "needed": frames})
    except PlaywrightTimeout as timeout:
        cause = page.evaluate("window.settling?.underWay()")
        raise AssertionError(f"{page.url} did not settle; under way: {cause}") from timeout


def watch(context):
    """Let the context's pages tell what they have under way."""
    context.add_init_script(path=SCRIPT)
    context.on("page", lambda page: page.on("download", _stay_on_page))


def _stay_on_page(download):
    """A download begins as a navigation, which then never ends."""
    download.page.evaluate("settling.cancelDeparture()")


def settle_around_actions(patch, browser):
    """Wrap every action for as long as the monkeypatch lasts."""
    for owner, names in ACTIONS.items():
        for name in names:
            patch.setattr(owner, name, _settled(getattr(owner, name), browser))


def _settled(action, browser):
    @wraps(action)
    def act(target, *args, **options):
        __tracebackhide__ = True
        page = _page_of(target, browser)
        if isinstance(target, Locator):  # It may come with a later page, as when a run ends.
            target.wait_for(state="attached", timeout=options.get("timeout"))
        settle(page, frames=0)
        result = action(target, *args, **options)
        settle(page)
        return result

    return act


def _page_of(target, browser):
    if isinstance(target, Locator):
        return target.page
    pages = (page for context in browser.contexts for page in context.pages)
    return next(page for page in pages if target in (page, page.keyboard, page.mouse))
