// The aircraft: trails, symbols, conflicts, and as many data blocks as there is room for.

import { UNOWNED, colourOf, drawLine, drawRing, drawSymbol } from "./symbols.js";

const [ALERT, COMMAND, STALE, SIGNAL] = ["#ffd166", "#ff6b6b", "#5d6b7c", "#7df9ff"];
const SIGNALS = { ident: "IDENT", alert: "SQUAWK" }; // the transponder's alert means "read my code"
const EMERGENCIES = { 7500: "HIJACK", 7600: "RADIO", 7700: "EMERG" };
const CELL = 10; // pixels, in the grid that says where there is room
const [BLOCK_WIDTH, BLOCK_HEIGHT] = [68, 26];
const BLOCK_PLACES = [
  [13, -32],
  [13, 8],
  [-13 - BLOCK_WIDTH, -32],
  [-13 - BLOCK_WIDTH, 8],
];

export function drawTraffic(pen, view, picture, options) {
  const shown = new Map();
  for (const track of picture.tracks.values()) {
    const pixel = view.pixel(track.place);
    if (!view.shows(pixel)) continue;
    const isStale = track.stale || picture.isSilent;
    const sensor = isStale ? null : picture.sensors.get(track.primary);
    shown.set(track.id, {
      track,
      pixel,
      sensor,
      isStale,
      signal: isStale ? null : Object.entries(SIGNALS).find(([flag]) => track.flags.includes(flag))?.[1],
      colour: isStale ? STALE : sensor ? colourOf(sensor) : UNOWNED,
    });
  }
  if (picture.selected)
    drawLine(
      pen,
      picture.route.map((each) => view.pixel(each)),
      "#ffffff80",
    );
  if (options.trails) shown.forEach((each) => drawTrail(pen, view, each));
  const size = Math.min(2 + view.pixelsPerNmi / 12, 4);
  shown.forEach((each) => drawAircraft(pen, view, each, size));
  drawConflicts(pen, view, picture, shown);
  for (const id of picture.matches) if (shown.has(id)) drawRing(pen, shown.get(id).pixel, 8, "#ffffff");
  drawBlocks(pen, view, picture, shown, options.blocks);
}

function drawTrail(pen, view, { track, colour }) {
  pen.fillStyle = `${colour}70`;
  for (const place of track.trail) {
    const [x, y] = view.pixel(place);
    pen.fillRect(x | 0, y | 0, 1 + (view.pixelsPerNmi > 12), 1 + (view.pixelsPerNmi > 12));
  }
}

// The line ahead is half a minute's flight.
function drawAircraft(pen, view, { track, pixel, sensor, colour }, size) {
  const [[x, y], heading] = [pixel, (track.track_deg * Math.PI) / 180];
  const ahead = (track.ground_speed_kt / 120) * view.pixelsPerNmi;
  if (ahead > 3 * size)
    drawLine(pen, [pixel, [x + ahead * Math.sin(heading), y - ahead * Math.cos(heading)]], `${colour}90`);
  if (sensor) drawSymbol(pen, sensor, pixel, size);
  else if (track.address) drawRing(pen, pixel, size, colour);
  else
    for (const side of [-size, size])
      drawLine(
        pen,
        [
          [x - size, y - side],
          [x + size, y + side],
        ],
        colour,
      );
}

function drawConflicts(pen, view, picture, shown) {
  for (const { aircraft, stage } of picture.conflicts.values()) {
    const [pair, isCommand] = [aircraft.map((id) => picture.tracks.get(id)), stage === "command"];
    if (!pair.every(Boolean)) continue;
    pen.lineWidth = isCommand ? 2 : 1;
    pen.setLineDash(isCommand ? [] : [3, 3]);
    drawLine(
      pen,
      pair.map((each) => view.pixel(each.place)),
      isCommand ? COMMAND : ALERT,
    );
    for (const each of aircraft.map((id) => shown.get(id))) {
      if (each && each.warning !== "CMD") each.warning = isCommand ? "CMD" : "ALERT";
    }
  }
  pen.lineWidth = 1;
  pen.setLineDash([]);
}

// The selected aircraft, emergencies and IDENTs always have a block. The rest take their turn, conflicts first.
function drawBlocks(pen, view, picture, shown, areWanted) {
  const columns = Math.ceil(view.width / CELL) + 40;
  const taken = new Uint8Array(columns * (Math.ceil(view.height / CELL) + 20));
  const cellsOf = (x, y, width, height) => {
    const cells = [];
    for (let row = (y / CELL + 10) | 0; row <= (y + height) / CELL + 10; row++) {
      for (let column = (x / CELL + 20) | 0; column <= (x + width) / CELL + 20; column++)
        cells.push(row * columns + column);
    }
    return cells;
  };
  shown.forEach(({ pixel }) => (taken[cellsOf(...pixel, 0, 0)[0]] = 1));
  for (const [x, y] of [...picture.sensors.values()].map((each) => view.pixel(each.place))) {
    if (view.shows([x, y])) for (const cell of cellsOf(x - 11, y - 11, 60, 22)) taken[cell] = 1;
  }

  const rankOf = ({ track, warning, signal }) =>
    track.id === picture.selected
      ? 0
      : EMERGENCIES[track.squawk] || signal === SIGNALS.ident
        ? 1
        : picture.matches.has(track.id)
          ? 2
          : warning || signal
            ? 3
            : 4;
  const ranked = [...shown.values()].map((each) => [rankOf(each), each]).sort((one, other) => one[0] - other[0]);
  for (const [rank, each] of ranked) {
    if (rank > 2 && !areWanted) break;
    const places = BLOCK_PLACES.map(([right, down]) => [each.pixel[0] + right, each.pixel[1] + down]);
    const hasRoom = (place) => cellsOf(...place, BLOCK_WIDTH, BLOCK_HEIGHT).every((cell) => !taken[cell]);
    const place = places.find(hasRoom) ?? (rank < 2 ? places[0] : null);
    if (!place) continue;
    for (const cell of cellsOf(...place, BLOCK_WIDTH, BLOCK_HEIGHT)) taken[cell] = 1;
    drawBlock(pen, each, place, rank);
  }
}

// Who it is; then altitude in hundreds of feet, and speed in tens of knots or whatever is wrong.
function drawBlock(pen, { track, pixel, colour, warning, signal, isStale }, [x, y], rank) {
  const emergency = EMERGENCIES[track.squawk];
  const trouble = emergency ?? (isStale ? "STALE" : warning);
  const note = signal === SIGNALS.ident ? [trouble, signal].filter(Boolean).join(" ") : (trouble ?? signal);
  const name = track.callsign ?? (track.address && track.id) ?? track.squawk ?? track.id;
  const lines = [name, `${digits(track.altitude_ft, 100, 3)} ${note ?? digits(track.ground_speed_kt, 10, 2)}`];
  const [width, isRight] = [Math.max(...lines.map((line) => line.length)) * 6.7, x > pixel[0]];
  const left = isRight ? x : x + BLOCK_WIDTH - width;
  const usualInk = trouble === "ALERT" ? ALERT : signal ? SIGNAL : colour;
  const ink = rank === 0 ? "#ffffff" : emergency || trouble === "CMD" ? COMMAND : usualInk;
  drawLine(pen, [pixel, [isRight ? left - 2 : left + width + 2, y + (y < pixel[1] ? 20 : 6)]], `${ink}80`);
  if (rank < 2) {
    pen.fillStyle = "#070c12";
    pen.fillRect(left - 3, y - 2, width + 6, BLOCK_HEIGHT + 3);
    pen.strokeRect(left - 3, y - 2, width + 6, BLOCK_HEIGHT + 3);
    drawRing(pen, pixel, 9, ink);
  }
  pen.fillStyle = ink;
  lines.forEach((line, number) => pen.fillText(line, left, y + 10 + 12 * number));
}

function digits(value, unit, count) {
  return value === null ? "-".repeat(count) : String(Math.round(value / unit)).padStart(value < 0 ? 0 : count, "0");
}
