"""The plan's clock, which turns moments into the engine's hours and back."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from django.utils import timezone
from msgspec import Struct

FARTHEST_HOURS = 1e7  # Keeps the end of an absurd plan inside the years that datetime knows.


class Clock(Struct, frozen=True):
    """Joins moments to the engine's hours, which are elapsed time and so ignore summer time."""

    origin: datetime
    time_zone: str

    @classmethod
    def starting_now(cls, time_zone: str) -> "Clock":
        """Hour 0 is the next full minute, so that nothing is planned in the past."""
        now = timezone.now()
        minute = now.replace(second=0, microsecond=0)
        return cls(minute if minute == now else minute + timedelta(minutes=1), time_zone)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def hours(self, moment: datetime) -> float:
        return (moment.timestamp() - self.origin.timestamp()) / 3600

    def moment(self, hours: float) -> datetime:
        """The plant-local moment, to the second."""
        elapsed = timedelta(seconds=round(min(hours, FARTHEST_HOURS) * 3600))
        return (self.origin.astimezone(UTC) + elapsed).astimezone(self.zone)
