"""Answering each request in its reader's conventions, and in the way that its script asks."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation
from django.utils.translation.trans_real import parse_accept_lang_header

from planner import regional
from planner.models import Plant, User

Handler = Callable[[HttpRequest], HttpResponse]


def local_conventions(get_response: Handler) -> Handler:
    """Answer in the plant's time zone, the user's language, and their way of writing numbers."""

    def handle(request: HttpRequest) -> HttpResponse:
        plant = Plant.load()
        vars(request)["plant"] = plant
        language = request.user.language if isinstance(request.user, User) else ""
        if language:
            translation.activate(language)
        accepted = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
        formats = regional.of_browser([tag for tag, _preference in accepted], language)
        formats = formats.with_settings(plant.decimal_mark, plant.date_order)
        with timezone.override(plant.zone), regional.override(formats):
            return get_response(request)

    return handle


def redirects_for_scripts(get_response: Handler) -> Handler:
    """Tell a script that asks where a redirect leads. Following it would use up the messages."""

    def handle(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if "X-Tell-Location" in request.headers and "Location" in response:
            response.status_code = 204
        return response

    return handle
