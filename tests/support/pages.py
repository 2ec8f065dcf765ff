"""Reading a page and sending its forms, as a browser would."""

from html.parser import HTMLParser
from urllib.parse import urljoin


class Page(HTMLParser):
    def __init__(self, client, response):
        super().__init__()
        self.client, self.status, self.html = client, response.status_code, response.text
        self.url = response.request.url
        self.links, self.forms, self.choices, self._words = [], [], [], []
        self._select = self._button = self.confirmation = None
        self.feed(self.html)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, value = given.get("name"), given.get("value") or ""
        if tag == "a":
            self.links.append(given["href"])
        elif tag == "form":
            self.forms.append({"action": given.get("action", ""), "fields": {}, "buttons": {}})
        elif name == "chosen":
            self.choices.append(value)
        elif name == "confirmed":
            self.confirmation = {name: value}
        elif tag == "input" and (
            given.get("type") not in ("checkbox", "radio") or "checked" in given
        ):
            self.forms[-1]["fields"].setdefault(name, []).append(value)
        elif tag == "select":
            self._select = name
        elif tag == "option" and self._select:
            if "selected" in given or self._select not in self.forms[-1]["fields"]:
                self.forms[-1]["fields"][self._select] = [value]
        elif tag == "button":
            self._button = {name: value} if name else {}

    def handle_endtag(self, tag):
        if tag == "select":
            self._select = None
        if tag in ("td", "th", "li", "div", "p", "h1", "h2", "h3", "label", "option"):
            self._words.append(" ")

    def handle_data(self, data):
        self._words.append(data)
        if self._button is not None:
            self.forms[-1]["buttons"][data.strip()], self._button = self._button, None

    def press(self, button, changes=None, nth=0):
        """Post the form that has this button, with `changes` to its fields, forged ones too."""
        form = [form for form in self.forms if button in form["buttons"]][nth]
        data = {**form["fields"], **form["buttons"][button], **(changes or {})}
        url = urljoin(self.url, form["action"])
        return Page(self.client, self.client.post(url, data=data, follow_redirects=True))

    def confirm(self):
        """Tick the box, if there is one, and press the one button of a page that asks."""
        (button,) = self.forms[-1]["buttons"]
        return self.press(button, self.confirmation, -1)

    def follow(self, link):
        return visit(self.client, urljoin(self.url, link))


def visit(client, url, **query):
    return Page(client, client.get(url, query_string=query or None, follow_redirects=True))
