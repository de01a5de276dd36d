"""Reading what a browser sent."""

from django.core.exceptions import BadRequest
from django.http import HttpRequest, QueryDict

MOST_WORDS = 10


def submitted(request: HttpRequest) -> QueryDict | None:
    """Return what to bind a form to. An empty POST is bound too, so that it shows its errors."""
    return request.POST if request.method == "POST" else None


def posted_number(request: HttpRequest, name: str) -> int:
    """Return the value of a hidden input, such as a record's version."""
    try:
        return int(request.POST.get(name, ""))
    except ValueError:
        raise BadRequest(name) from None


def search_words(request: HttpRequest) -> list[str]:
    return request.GET.get("q", "")[:200].replace("\0", " ").split()[:MOST_WORDS]
