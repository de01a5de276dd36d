"""Where the rules of time zones come from."""

import zoneinfo
from importlib.resources import files


def prefer_pinned_data() -> None:
    """Read time zones from the tzdata package first.

    Python would prefer the system's, which may be years old. That still serves other names.
    """
    zoneinfo.reset_tzpath([str(files("tzdata") / "zoneinfo"), *zoneinfo.TZPATH])
    zoneinfo.ZoneInfo.clear_cache()
