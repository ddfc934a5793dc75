"""Reading report.html as a person would, without a browser."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.rows, self.texts = [], [], {}, {}
        """The last two are by the id of the part of the page. Each row is a list of its cells' texts."""
        self._part, self._in_cell = None, False
        self.feed((folder / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += (value for name, value in attributes if name in ("src", "href"))
        self._part = dict(attributes).get("id", self._part)
        if tag == "tr":
            self.rows.setdefault(self._part, []).append([])
        elif tag == "td":
            self.rows[self._part][-1].append("")
        self._in_cell |= tag == "td"

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"

    def handle_data(self, text):
        self.texts[self._part] = self.texts.get(self._part, "") + text
        if self._in_cell:
            self.rows[self._part][-1][-1] += text
