"""Pages as a browser without scripts would use them: read the form, change some boxes, send it."""

from html.parser import HTMLParser


class Visit(HTMLParser):
    """`Visit(client, path).send(quantity="5")` fills in the page's largest form."""

    def __init__(self, client, path, response=None):
        super().__init__()
        self.client, self.path = client, path
        self.response = response or client.get(path, follow=True)
        if getattr(self.response, "redirect_chain", None):
            self.path = self.response.redirect_chain[-1][0]
        self.links, self._forms, self._words, self._select = [], [], [], None
        self.feed(self.response.content.decode())

    @property
    def text(self):
        return " ".join("".join(self._words).split())

    @property
    def boxes(self):
        return max(self._forms, key=len)

    def __getitem__(self, name):
        (value,) = self.boxes[name]
        return value

    def send(self, changes=(), **more):
        """A value of None leaves the box out, like a checkbox that is not ticked."""
        data = self.boxes | dict(changes, **more)
        return self.post(self.path, **{k: v for k, v in data.items() if v is not None})

    def post(self, path, /, **data):
        return Visit(self.client, path, self.client.post(path, data, follow=True))

    def handle_data(self, data):
        self._words.append(data)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self._words.append(" " * (tag in ("td", "th", "dd", "div", "li")))
        if tag == "a":
            self.links.append(attrs["href"])
        elif tag == "form":
            self._forms.append({})
        elif tag == "select":
            self._select = attrs["name"]
        elif tag == "datalist":
            self._select = None
        elif tag == "option" and self._select:
            if "selected" in attrs or self._select not in self._forms[-1]:
                self._forms[-1][self._select] = [attrs["value"]]
        elif tag == "input" and "name" in attrs and "disabled" not in attrs:
            ticks = attrs.get("type") in ("checkbox", "radio")
            if not ticks or "checked" in attrs:
                value = attrs.get("value", "on" * ticks)
                self._forms[-1].setdefault(attrs["name"], []).append(value)
