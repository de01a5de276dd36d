"""Serves static files straight from the installed packages, compressed on first use."""

import gzip
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from whitenoise.middleware import WhiteNoiseMiddleware


class CompressingWhiteNoise(WhiteNoiseMiddleware):  # type: ignore[misc]
    """WhiteNoise that compresses in memory, as the install may be read-only."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.compressed: dict[tuple[str, str], bytes] = {}

    def serve(self, static_file: Any, request: HttpRequest) -> HttpResponseBase:
        plain = super().serve(static_file, request)
        plain["Vary"] = "Accept-Encoding"
        if not _worth_compressing(request, plain):
            return plain  # type: ignore[no-any-return]
        key = request.path_info, plain["ETag"]
        if key not in self.compressed:
            self.compressed[key] = gzip.compress(plain.getvalue(), compresslevel=6)
        plain.file_to_stream.close()
        body = self.compressed[key]
        encoding = {"Content-Encoding": "gzip", "Content-Length": str(len(body))}
        return HttpResponse(body, headers={**plain.headers, **encoding})


def _worth_compressing(request: HttpRequest, response: HttpResponseBase) -> bool:
    return (
        (request.method, response.status_code) == ("GET", 200)
        and "gzip" in request.headers.get("Accept-Encoding", "")
        and response["Content-Type"].startswith("text/")
    )
