import os
import shutil

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Without a graphics card, Chromium's emulation of one costs more than all else in a test.
FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def find_chromium(names=CHROMIUM_NAMES):
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def find_lightest_chromium():
    """The headless shell draws the same pages with no window around them, at a third less CPU."""
    return find_chromium(["chromium-headless-shell", *CHROMIUM_NAMES])
