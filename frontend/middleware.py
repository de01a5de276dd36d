from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation
from django.utils.translation.trans_real import parse_accept_lang_header

from planner import regional
from planner.models import Plant, User

Handler = Callable[[HttpRequest], HttpResponse]
STACK_SLOTS = 2**15  # Python rounds the block up to twice this, which leaves as many free.


def roomy_stack(get_response: Handler) -> Handler:
    """Give each request one large block of Python's call stack.

    Python adds to its stack in blocks of 16 kB, and frees each as soon as it is empty. A loop
    whose calls cross the end of a block, as in nested templates, asks the system for memory on
    every turn. A frame that claims to be large gets a block with room for all that it calls.
    """

    def handle(request: HttpRequest) -> HttpResponse:
        return get_response(request)

    handle.__code__ = handle.__code__.replace(co_stacksize=STACK_SLOTS)
    return handle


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
