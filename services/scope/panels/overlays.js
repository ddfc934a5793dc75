// Reads the coverage, the truth and ADS-B while they are wanted, and says on the map what is shown of them.

import { placeOf } from "../map/earth.js";
import { colourOf } from "../map/symbols.js";
import { choices } from "../page/choices.js";
import { byId, element, setText, showRows, showText } from "../page/dom.js";
import { changed, connected, polled } from "../page/signals.js";
import { figure } from "../page/words.js";
import { causeOf, get } from "../network/gateway.js";
import { picture } from "../network/picture.js";

let [coverageAsked, coverageNote, truthNote, adsbNote] = [null, "", "", ""];

// Coverage changes only with the altitude and the maps, so it is read again only then.
async function readCoverage() {
  const altitude = choices.options.coverage;
  const key = `${altitude} ${[...picture.sensors.values()].map((each) => [each.id, each.place, each.map_version])}`;
  if (key === coverageAsked) return;
  [coverageAsked, picture.coverage, coverageNote] = [key, [], ": loading"];
  if (!altitude) return;
  try {
    const { features } = await get(`v1/coverage/outlines?altitude_ft=${Number(altitude)}`, { patience_s: 60 });
    if (key !== coverageAsked) return;
    picture.coverage = features
      .filter((each) => each.properties.sensor)
      .map(({ geometry, properties }) => {
        const rings = geometry.type === "MultiPolygon" ? geometry.coordinates.flat() : geometry.coordinates;
        return {
          key,
          sensor: properties.sensor,
          rings: rings.map((ring) => ring.map(([lon, lat]) => placeOf(lat, lon))),
        };
      });
    coverageNote = "";
    changed.send();
  } catch (error) {
    if (key !== coverageAsked) return;
    coverageNote = ` is unknown: ${causeOf(error)}`;
    setTimeout(() => (coverageAsked = null), 5000);
  }
}

// The truth is also needed to steer an aircraft whose track has no address.
async function readTruth() {
  const { selected, options } = choices;
  const isWanted = options.truth || (selected && picture.tracks.get(selected)?.address !== selected);
  let aircraft = [];
  truthNote = picture.about.is_operator ? "" : ": needs the operator's key";
  try {
    if (isWanted && picture.about.is_operator) ({ aircraft } = await get("v1/truth"));
  } catch (error) {
    truthNote = ` is unknown: ${causeOf(error)}`;
  }
  picture.takeTruth(aircraft);
}

async function readBroadcasts() {
  let [reports, stale] = [[], false];
  try {
    if (choices.options.adsb && picture.stations.size) ({ reports, stale } = await get("v1/adsb/reports"));
    adsbNote = !picture.stations.size ? ": there is no station" : stale ? ": no station is reporting" : "";
  } catch (error) {
    adsbNote = ` is unknown: ${causeOf(error)}`;
  }
  picture.takeBroadcasts(reports);
}

function showLegend() {
  const { coverage, truth, adsb } = choices.options;
  showText(byId("coverage-title"), coverage && `Coverage at ${figure(Number(coverage))} ft${coverageNote}`);
  showText(byId("truth-title"), truth && `+ true position${truthNote}`);
  showText(byId("adsb-title"), adsb && `◇ ADS-B position${adsbNote}`);
  showRows(byId("coverage-sites"), coverage && !coverageNote ? [...picture.sensors.values()] : [], {
    keyOf: ({ id }) => id,
    make: () => element("li"),
    update: (row, sensor) => {
      const seesAny = picture.coverage.some((area) => area.sensor === sensor.id);
      const lack = !picture.isHeard ? "unknown" : sensor.status !== "ok" ? "down" : !seesAny && "none";
      setText(row, lack ? `${sensor.id}: ${lack}` : sensor.id);
      row.style.setProperty("--swatch", lack ? "transparent" : colourOf(sensor));
    },
  });
  byId("overlap").hidden = picture.coverage.length < 2;
  byId("legend").hidden = !coverage && !truth && !adsb;
}

connected.listen(() => (coverageAsked = null));
polled.listen(readTruth);
polled.listen(readBroadcasts);
changed.listen(() => {
  if (picture.isHeard) readCoverage();
  showLegend();
});
