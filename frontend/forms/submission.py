from django.http import HttpRequest, QueryDict


def submitted(request: HttpRequest) -> QueryDict | None:
    """What to bind a form to. An empty POST is bound too, so that it shows its errors."""
    return request.POST if request.method == "POST" else None
