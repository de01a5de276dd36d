from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation

from planner.models import Plant, User

Handler = Callable[[HttpRequest], HttpResponse]


def local_conventions(get_response: Handler) -> Handler:
    """Answer in the plant's time zone, and in the user's language if they chose one."""

    def handle(request: HttpRequest) -> HttpResponse:
        plant = Plant.load()
        vars(request)["plant"] = plant
        if isinstance(request.user, User) and request.user.language:
            translation.activate(request.user.language)
        with timezone.override(plant.zone):
            return get_response(request)

    return handle
