"""A page's form as a browser would hold it, so that it can be sent later."""

from html.parser import HTMLParser

from tests.conftest import browse


class _Controls(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.values, self.boxes, self._select, self._area = {}, {}, None, None
        self.feed(html[html.index("<main") :])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = given.get("name")
        if tag == "input" and given.get("type") == "checkbox":
            self.boxes[name] = given.get("value", "on")
            if "checked" in given:
                self.values[name] = self.boxes[name]
        elif tag == "input" and name:
            self.values[name] = given.get("value", "")
        elif tag == "select":
            self._select = name
        elif tag == "option" and ("selected" in given or self._select not in self.values):
            self.values[self._select] = given.get("value", "")
        elif tag == "textarea":
            self._area, self.values[name] = name, ""

    def handle_data(self, text):
        if self._area:
            self.values[self._area] += text.removeprefix("\n")

    def handle_endtag(self, tag):
        self._area = None


class Tab:
    """One person's window on one address."""

    def __init__(self, user, address, client=None):
        self.client, self.address = client or browse(user), address
        self._show(self.client.get(address))

    def _show(self, response):
        self.text, controls = response.text, _Controls(response.text)
        self.values, self._boxes = controls.values, controls.boxes

    def send(self, typed=None, **more):
        """True ticks a box, and False unticks it."""
        body = self.values | (typed or {}) | more
        body = {k: self._boxes[k] if v is True else v for k, v in body.items() if v is not False}
        response = self.client.post(self.address, body, follow=True)
        self.moved_on = bool(response.redirect_chain)
        if self.moved_on:
            self.address = response.redirect_chain[-1][0]
        self._show(response)
        return self
