"""Sending a page's forms as they were rendered, twice."""

from urllib.parse import urljoin

from tests.frontend.visiting import Visit


class Forms(Visit):
    """`sendings` has the address and values that each button of a page would post."""

    def __init__(self, client, path):
        self._buttons, self._address = [], None
        super().__init__(client, path)

    @property
    def sendings(self):
        return [(address, boxes | own) for address, boxes, own in self._buttons]

    def handle_starttag(self, tag, attrs):
        self._forms = self._forms or [{}]  # A part of a page may have boxes and no form.
        super().handle_starttag(tag, attrs)
        attrs = dict(attrs)
        if tag == "form" and (attrs.get("method") == "post" or "hx-post" in attrs):
            self._address = urljoin(self.path, attrs.get("hx-post") or attrs.get("action", ""))
        elif tag == "button" and self._address and "disabled" not in attrs:
            own = {attrs["name"]: [attrs.get("value", "")]} if "name" in attrs else {}
            address = urljoin(self._address, attrs.get("formaction", ""))
            if address != "/sign-out/" and attrs.get("type") != "button":
                self._buttons.append((address, self._forms[-1], own))

    def handle_endtag(self, tag):
        if tag == "form":
            self._address = None


def send_twice(client, address, values, rows, rendering="1"):
    """Check that the second sending changes no `rows()`, and return both answers."""
    by_script = {"X-Rendering": rendering, "HX-Request": "true"}
    headers = {} if "csrfmiddlewaretoken" in values else by_script
    first = client.post(address, values, headers=headers)
    after_first = rows()
    second = client.post(address, values, headers=headers)
    assert rows() == after_first, address
    assert max(first.status_code, second.status_code) < 500, address
    assert second.get("Location") == first.get("Location") or first.status_code == 200, address
    return first, second
