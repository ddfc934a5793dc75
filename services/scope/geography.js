// Where on Earth the scope is: land and water, contours, borders, a grid and airports, with a north mark and a scale.
// It knows the projection only through `toScreen` and `toLatLon`, and asks the gateway for a circle round the view.

import { get } from "./network/gateway.js";

const NMI_PER_DEG = 60;
const WHOLE_EARTH_NMI = 180 * NMI_PER_DEG;
const RADIANS = Math.PI / 180;
const AREAS_KEPT = 12;
const RETRY_MS = 3000;
const PATIENT = { patience_s: 60 }; // the gateway loads its data for the first request
const MOST_STRETCH = 8; // a segment that is drawn this many times too long has been torn, on the far side of the Earth

const [WATER, LAND, GRID, WORDS, MARKS] = ["#070c12", "#141b21", "#8fa8c41c", "#5a6b7d", "#9aabbd"];
const LINES = { rivers: "#1b3040", state_borders: "#30353d", borders: "#544f5c", lakes: "#263d4e", coasts: "#35526a" };
const CONTOURS = ["#232b27", "#2d342b", "#393c2f", "#464433", "#554d39", "#665841"]; // the lowest first
const MARGIN_PIXELS = 128;
const FOOT_PIXELS = 6; // left clear at the bottom of the map
const FONT = "10px system-ui, sans-serif";

export class Geography {
  #onChange;
  #areas = []; // what the gateway has sent, the newest first
  #isAsking = false;
  #hasFailed = false;
  #sheet = new Sheet();

  constructor(onChange) {
    this.#onChange = onChange;
  }

  // Paints the whole view, so it comes before everything else.
  draw(context, view) {
    const seen = circleRound(view);
    if (!(seen.radius_nmi > 0)) return;
    const area = this.#areaFor(seen);
    context.save();
    this.#sheet.show(context, view, area, seen.pixelsPerNmi);
    Object.assign(context, { font: FONT, lineWidth: 1, textAlign: "left", textBaseline: "alphabetic" });
    if (area) drawNames(context, view, area, seen.pixelsPerNmi);
    drawMarks(context, view, seen, this.#hasFailed ? "The map could not be loaded. Trying again." : area?.credit);
    context.restore();
  }

  // Returns the best that is at hand, and asks for better if there is any.
  #areaFor(seen) {
    const wanted = areaRound(seen);
    const holds = (area) => area.radius_nmi >= Math.min(nmiBetween(area, seen) + seen.radius_nmi, WHOLE_EARTH_NMI);
    const holding = this.#areas.filter(holds).sort((one, other) => one.radius_nmi - other.radius_nmi);
    const right = holding.find((area) => area.radius_nmi === wanted.radius_nmi);
    if (right) this.#hasFailed = false;
    else if (!this.#isAsking) this.#ask(wanted);
    return right ?? holding[0] ?? this.#areas[0];
  }

  async #ask(wanted) {
    this.#isAsking = true;
    const query = new URLSearchParams(wanted);
    try {
      const ground = await get(`v1/geography?${query}`, PATIENT);
      const { contours } = await get(`v1/geography/contours?${query}`, PATIENT);
      const heights = contours.map((each) => each.height_ft.toLocaleString("en")).join(", ");
      const credit = (heights && `Contours at ${heights} ft. `) + ground.credit;
      this.#areas = [{ ...ground, contours, credit, ...wanted }, ...this.#areas].slice(0, AREAS_KEPT);
      this.#hasFailed = false;
    } catch {
      this.#hasFailed = true;
      this.#onChange();
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.#isAsking = false;
    this.#onChange();
  }
}

// The ground, drawn a little larger than the view. A pan only slides it, until its edge would show.
class Sheet {
  #canvas = document.createElement("canvas");
  #drawn = {};

  show(context, view, area, pixelsPerNmi) {
    const density = context.getTransform().a;
    const margin = Math.round(MARGIN_PIXELS * density);
    const [width, height] = [view.width, view.height].map((each) => Math.ceil(each * density) + 2 * margin);
    const isSameSize = this.#canvas.width === width && this.#canvas.height === height;
    let slide = isSameSize && area === this.#drawn.area && this.#slideTo(view);
    if (!slide) {
      if (!isSameSize) Object.assign(this.#canvas, { width, height });
      const pen = this.#canvas.getContext("2d", { alpha: false });
      pen.resetTransform();
      pen.fillStyle = WATER;
      pen.fillRect(0, 0, width, height);
      pen.setTransform(density, 0, 0, density, margin, margin);
      if (area) drawGround(pen, view, area, pixelsPerNmi);
      const places = [view.toLatLon(0, 0), view.toLatLon(view.width, view.height)];
      this.#drawn = { area, anchors: places.map((place) => ({ place, pixel: view.toScreen(...place) })) };
      slide = [0, 0];
    }
    const [left, top] = slide.map((each) => (Math.round(each * density) - margin) / density);
    context.drawImage(this.#canvas, left, top, width / density, height / density);
  }

  // Returns how far the view has panned since the sheet was drawn, or null if sliding the sheet would not do.
  #slideTo(view) {
    const [one, other] = this.#drawn.anchors.map(({ place, pixel }) =>
      view.toScreen(...place).map((each, axis) => each - pixel[axis]),
    );
    return one.every((each, axis) => Math.abs(each - other[axis]) < 0.1 && Math.abs(each) < MARGIN_PIXELS) ? one : null;
  }
}

function nmiBetween(from, to) {
  const [north, east] = [to.lat - from.lat, to.lon - from.lon].map((each) => Math.sin((each * RADIANS) / 2) ** 2);
  const haversine = north + Math.cos(from.lat * RADIANS) * Math.cos(to.lat * RADIANS) * east;
  return (2 * Math.asin(Math.sqrt(Math.min(haversine, 1))) * NMI_PER_DEG) / RADIANS;
}

// The circle that holds the view, and the scale at its middle.
function circleRound({ width, height, toLatLon }) {
  const at = (x, y) => {
    const [lat, lon] = toLatLon(x, y);
    return { lat, lon };
  };
  const middle = at(width / 2, height / 2);
  const pixelsPerNmi = 1 / nmiBetween(middle, at(width / 2 + 1, height / 2));
  const reaches = [0, width].flatMap((x) => [0, height].map((y) => nmiBetween(middle, at(x, y)) || 0));
  return { ...middle, pixelsPerNmi, radius_nmi: Math.max(...reaches, Math.hypot(width, height) / 2 / pixelsPerNmi) };
}

// A larger circle, in round numbers, so that it lasts through some panning and the browser's cache has it next time.
function areaRound({ lat, lon, radius_nmi: seen_nmi }) {
  const radius_nmi = Math.max(1, Math.ceil(2 ** (Math.ceil(2 * Math.log2(1.3 * seen_nmi)) / 2)));
  if (radius_nmi >= WHOLE_EARTH_NMI) return { lat: 0, lon: 0, radius_nmi: WHOLE_EARTH_NMI };
  const step = radius_nmi / NMI_PER_DEG / 8;
  const rounded = (value, limit) => +Math.min(Math.max(Math.round(value / step) * step, -limit), limit).toFixed(4);
  return { lat: rounded(lat, 90), lon: rounded(lon - 360 * Math.round(lon / 360), 180), radius_nmi };
}

// Returns a line's pixels, in pieces where the projection tears it.
function piecesOf(line, view, pixelsPerNmi) {
  const pieces = [];
  let last;
  line.forEach(([lon, lat], index) => {
    const pixel = view.toScreen(lat, lon);
    const pixels = last ? Math.abs(pixel[0] - last[0]) + Math.abs(pixel[1] - last[1]) : 0;
    const nmi = () => nmiBetween({ lat, lon }, { lat: line[index - 1][1], lon: line[index - 1][0] });
    if (!last || (pixels > 20 && pixels > MOST_STRETCH * pixelsPerNmi * nmi())) pieces.push([]);
    pieces.at(-1).push((last = pixel));
  });
  return pieces;
}

function drawGround(pen, view, area, pixelsPerNmi) {
  const projected = (line) => piecesOf(line, view, pixelsPerNmi);
  const trace = (lines) => {
    pen.beginPath();
    for (const line of lines) line.forEach(([x, y], index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
  };
  const stroke = (lines, colour) => {
    trace(lines);
    pen.strokeStyle = colour;
    pen.stroke();
  };

  trace(area.land.map(projected).flatMap((pieces) => (pieces.length === 1 ? pieces : [])));
  pen.fillStyle = LAND;
  pen.fill("evenodd");
  pen.lineWidth = 1 / pen.getTransform().a; // a line of one device pixel is far quicker to draw than any wider
  area.contours.forEach(({ lines }, index) => stroke(lines.flatMap(projected), CONTOURS[index] ?? CONTOURS.at(-1)));
  for (const [layer, colour] of Object.entries(LINES)) stroke(area[layer].flatMap(projected), colour);
  stroke(area.grid.flatMap((line) => projected(line.points)), GRID);
}

function drawNames(pen, view, area, pixelsPerNmi) {
  pen.fillStyle = pen.strokeStyle = WORDS;
  const hasRoom = roomFinder(view);
  for (const line of area.grid) labelGridLine(pen, line, piecesOf(line.points, view, pixelsPerNmi), hasRoom);
  for (const { code, lat, lon } of area.airports) {
    const [x, y] = view.toScreen(lat, lon);
    if (!hasRoom(x, y, 70, 36)) continue;
    pen.beginPath();
    pen.arc(x, y, 2.5, 0, 2 * Math.PI);
    pen.stroke();
    pen.fillText(code, x + 6, y + 3.5);
  }
}

// Returns a function that claims a place for a label, unless it is out of view or too near one that was claimed.
function roomFinder({ width, height }) {
  const taken = [];
  return (x, y, across, down) => {
    const isInView = x >= 0 && y >= 0 && x < width - 36 && y < height - FOOT_PIXELS - 16;
    const isOnMarks = x > width - 240 && y > height - FOOT_PIXELS - 56;
    const isNear = ([a, b]) => Math.abs(x - a) <= across && Math.abs(y - b) <= down;
    const isFree = isInView && !isOnMarks && !taken.some(isNear);
    if (isFree) taken.push([x, y]);
    return isFree;
  };
}

// A parallel is named where it crosses the left edge, and a meridian where it crosses the top.
function labelGridLine(pen, { label, is_parallel }, pieces, hasRoom) {
  const axis = is_parallel ? 0 : 1;
  for (const piece of pieces) {
    piece.slice(1).forEach((to, index) => {
      const from = piece[index];
      if (from[axis] < 0 === to[axis] < 0) return;
      const along = from[1 - axis] + ((to[1 - axis] - from[1 - axis]) * from[axis]) / (from[axis] - to[axis]);
      const [x, y] = is_parallel ? [0, along] : [along, 0];
      if (hasRoom(x, y, 56, 16)) pen.fillText(label, x + 4, y + 12);
    });
  }
}

// The north mark and the scale are true at the middle of the view.
function drawMarks(pen, { width, height, toScreen }, { lat, lon, pixelsPerNmi }, note = "") {
  pen.fillStyle = WORDS;
  pen.textAlign = "right";
  pen.fillText(note, width - 8, height - FOOT_PIXELS, width - 16);

  const most_nmi = Math.min(140, width / 3) / pixelsPerNmi;
  const power = 10 ** Math.floor(Math.log10(most_nmi));
  const nmi = power * ([5, 2].find((each) => each * power <= most_nmi) ?? 1);
  const [right, bottom] = [width - 52, height - FOOT_PIXELS - 18];
  pen.fillStyle = pen.strokeStyle = MARKS;
  pen.beginPath();
  for (const [left, up] of [[0, 5], [0, 0], [1, 0], [1, 5]]) pen.lineTo(right - left * nmi * pixelsPerNmi, bottom - up);
  pen.stroke();
  pen.textAlign = "center";
  pen.fillText(`${+nmi.toPrecision(1)} nmi`, right - (nmi * pixelsPerNmi) / 2, bottom - 6);

  const [from, to] = [toScreen(Math.max(lat - 0.001, -90), lon), toScreen(Math.min(lat + 0.001, 90), lon)];
  pen.translate(width - 26, bottom - 14);
  pen.rotate(Math.atan2(to[0] - from[0], from[1] - to[1]));
  pen.fill(new Path2D("M0 -6L5 12L0 8L-5 12Z"));
  pen.fillText("N", 0, -9);
}
