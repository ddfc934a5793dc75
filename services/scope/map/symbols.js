// Colours and shapes. Each sensor has a shape as well as a colour, so that colour is never needed to tell them apart.
// The sensors' colours are cool, which leaves amber and red for alerts and commands.

export const INK = {
  ground: "#070c12",
  alert: "#ffc94d",
  command: "#ff6b6b",
  signal: "#7df9ff",
  selected: "#ffffff",
  stale: "#66758a",
  unowned: "#9aa8b9",
  truth: "#f5a3ff",
  adsb: "#d7f7a8",
};
export const FONT = '11px ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace';
export const [LETTER_WIDTH, LINE_HEIGHT] = [6.7, 12];

const COLOURS = ["#56b4e9", "#2fc79b", "#ab96f2", "#a9c96a", "#d98fbf", "#5fd3d3", "#7f9cf5", "#c9d4de"];
// prettier-ignore
const SHAPES = [
  [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  [[0, -1.35], [1.25, 0.95], [-1.25, 0.95]],
  [[0, -1.4], [1.15, 0], [0, 1.4], [-1.15, 0]],
  [[0, 1.35], [1.25, -0.95], [-1.25, -0.95]],
];

export const colourOf = (sensor) => COLOURS[sensor.index % COLOURS.length];

// The first four shapes are filled, and the next four are the same in outline.
export function drawSymbol(pen, sensor, [x, y], size, colour = colourOf(sensor)) {
  pen.beginPath();
  for (const [right, down] of SHAPES[sensor.index % SHAPES.length]) pen.lineTo(x + right * size, y + down * size);
  pen.closePath();
  pen.fillStyle = pen.strokeStyle = colour;
  if (sensor.index % (2 * SHAPES.length) < SHAPES.length) pen.fill();
  else pen.stroke();
}

// Draws an ADS-B station, as a mast with two arms.
export function drawStation(pen, [x, y], size, colour = INK.adsb) {
  const corners = [[-1, -1], [0, 0], [0, 1.3], [0, 0], [1, -1]]; // prettier-ignore
  drawLine(pen, corners.map(([right, down]) => [x + right * size, y + down * size]), colour); // prettier-ignore
}

export function drawRing(pen, [x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.strokeStyle = colour;
  pen.stroke();
}

export function drawLine(pen, pixels, colour, isClosed = false) {
  pen.beginPath();
  for (const [x, y] of pixels) pen.lineTo(x, y);
  if (isClosed) pen.closePath();
  pen.strokeStyle = colour;
  pen.stroke();
}

// Draws two strokes that cross at right angles. The first runs `right` and `down` from the middle, both ways.
export function drawCross(pen, [x, y], [right, down], colour) {
  pen.beginPath();
  pen.moveTo(x - right, y - down);
  pen.lineTo(x + right, y + down);
  pen.moveTo(x + down, y - right);
  pen.lineTo(x - down, y + right);
  pen.strokeStyle = colour;
  pen.stroke();
}

// Returns the width and height of lines of text, with their margin.
export function sizeOfText(lines) {
  return [Math.ceil(Math.max(...lines.map((line) => line.length)) * LETTER_WIDTH) + 6, lines.length * LINE_HEIGHT + 4];
}

// Draws lines of text on a dark plate, from its top left corner.
export function drawText(pen, lines, [x, y], colour, isFramed = false) {
  const [left, top, [width, height]] = [Math.round(x), Math.round(y), sizeOfText(lines)];
  pen.fillStyle = `${INK.ground}${isFramed ? "f0" : "d0"}`;
  pen.fillRect(left, top, width, height);
  pen.fillStyle = pen.strokeStyle = colour;
  if (isFramed) pen.strokeRect(left + 0.5, top + 0.5, width - 1, height - 1);
  lines.forEach((line, number) => pen.fillText(line, left + 3, top + LINE_HEIGHT * (number + 1)));
}
