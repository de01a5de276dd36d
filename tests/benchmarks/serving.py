"""What the benchmarks of a running server share."""

import json
import os
import platform
import statistics
import sys

from tests.browser.chromium import FLAGS, find_chromium
from tests.services.installation import CHECKOUT

# The suite's cache, so that kernels are not compiled for each throwaway data folder.
os.environ.setdefault("NUMBA_CACHE_DIR", str(CHECKOUT / ".pytest_cache" / "numba"))


def shell(site, code):
    """What Python code prints as JSON, when run with the installation's settings."""
    return json.loads(site.run("shell", "--no-imports", "--command", code))


def warm_up(site):
    site.execute([sys.executable, "-c", "import scheduling; scheduling.warm_up()"])


def fill(site):
    print("Building the plant.", file=sys.stderr)
    warm_up(site)
    return shell(site, "from tests.benchmarks.large_plant import fill; fill()")


def open_page(playwright, site, client):
    """A desktop browser with an empty cache, signed in as the client is."""
    session = client.cookie("session")
    cookie = {"name": session.name, "value": session.value, "url": site.address}
    chromium = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
    page = chromium.new_page(viewport={"width": 1600, "height": 1000})
    page.context.add_cookies([cookie])
    return page


def machine():
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"


def milliseconds(seconds):
    """The median, the 95th percentile and the slowest."""
    ranked = sorted(seconds)
    figures = statistics.median(ranked), ranked[int(0.95 * (len(ranked) - 1) + 0.5)], ranked[-1]
    return [f"{1000 * figure:,.0f}" for figure in figures]


def print_table(header, rows):
    alignment = ["---", *["---:"] * (len(header) - 1)]
    for cells in (header, alignment, *rows):
        print("|", " | ".join(map(str, cells)), "|")
    print(flush=True)
