"""The scope as a user works it, and the small network that most of its tests share."""

import re

from playwright.sync_api import expect

from tests.live import eventually, step

# CMD1 flies head-on at an ATCRBS aircraft. MAYDAY squawks 7700. The three VFR aircraft share a squawk.
SCENARIO = """
name = "bench <b>"
site = [{ id = "WEST", lat = 39, lon = -99 }, { id = "EAST", lat = 39, lon = -98 }]
"""
for address, lat, lon, altitude_ft, heading_deg, more in (
    ("A00001", 39.3, -98.87, 9000, 90, 'callsign = "CMD1"\nsquawk = "4521"'),
    ("A00002", 39.3, -98.73, 9000, 270, 'equipage = "atcrbs"\nsquawk = "3301"'),
    ("A00003", 38.7, -98.9, 24000, 90, 'callsign = "MAYDAY"\nsquawk = "7700"'),
    ("B00001", 38.7, -98.2, 4500, 0, 'callsign = "VFR1"'),
    ("B00002", 39.4, -98.0, 5500, 180, 'callsign = "VFR2"'),
    ("B00003", 39.0, -99.5, 6500, 0, 'callsign = "VFR3"'),
):
    SCENARIO += f'[[flight]]\naddress = "{address}"\nlat = {lat}\nlon = {lon}\naltitude_ft = {altitude_ft}\n'
    SCENARIO += f"heading_deg = {heading_deg}\nspeed_kt = 200\n{more}\n"
COMMANDED_AT_S = 36

# Keeps the text that was last drawn on each canvas. A layer begins with a copy of the one below.
NOTE_DRAWN_TEXT = """
window.drawnText = new Map();
const pens = CanvasRenderingContext2D.prototype, { fillText, drawImage } = pens;
pens.drawImage = function (...given) { drawnText.set(this, []); drawImage.apply(this, given); };
pens.fillText = function (text, ...rest) {
    drawnText.set(this, [...(drawnText.get(this) ?? []), text]);
    fillText.call(this, text, ...rest);
};
"""
_WITH_THE_VIEW = """async ([lat, lon]) => {
    const [{ view }, { placeOf }] = [await import("/scope/map/view.js"), await import("/scope/map/earth.js")];
    return [view.pixel(placeOf(lat, lon)), view.centre, view.pixelsPerNmi];
}"""


class Console:
    def __init__(self, page, http):
        self.page, self.http = page, http

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def shows(self, selector, text):
        """Wait until some text is on the page, and in view with no scrolling."""
        expect(self[selector]).to_contain_text(text)
        expect(self[selector]).to_be_in_viewport()

    def tab(self, name):
        """On a wide screen some panels are always shown, and have no tab."""
        if (tab := self[f"#tabs [aria-controls={name}]"]).is_visible():
            tab.click()

    def fill(self, form, **values):
        for name, value in values.items():
            field = self[f"{form} [name={name}]"]
            is_choice = field.evaluate("field => field.tagName") == "SELECT"
            field.select_option(str(value)) if is_choice else field.fill(str(value))

    def select(self, name):
        self.fill("#search", query=name)
        self["#search input"].press("Enter")
        self.shows("#aircraft-name", name)

    def skip(self, seconds=1):
        """Move the page's own clock on. A second brings its next reading of the network."""
        self.page.clock.fast_forward(1000 * seconds)

    def step(self, by_s):
        step(self.http, by_s)
        self.skip()

    def drawn(self):
        return self.page.evaluate("[...drawnText.values()].flat()")

    def draws(self, pattern):
        eventually(lambda: any(re.search(pattern, each) for each in self.drawn()))

    def pixel(self, lat, lon):
        return self.page.evaluate(_WITH_THE_VIEW, [lat, lon])[0]

    def view(self):
        """The latitude and longitude of the middle, and the pixels in a nautical mile."""
        _, centre, scale = self.page.evaluate(_WITH_THE_VIEW, [0, 0])
        return *centre, scale

    def click_map(self, lat, lon):
        self["#scope"].click(position=dict(zip("xy", self.pixel(lat, lon), strict=True)))

    def paste_key(self, text):
        self["#key input"].focus()
        self.page.keyboard.insert_text(text)
        self.skip()

    def get(self, path):
        return self.http.get(f"/v1/{path}").raise_for_status().json()

    def inject(self, **fault):
        self.http.post("/v1/faults", json=fault).raise_for_status()

    def faults(self):
        return [each for each in self.get("faults")["faults"] if each["state"] != "ended"]
