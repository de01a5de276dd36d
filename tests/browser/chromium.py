import os
import shutil

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Without a graphics card, Chromium's emulation of one costs more than all else in a test.
FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def find_chromium():
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
