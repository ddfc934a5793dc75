// Each sensor has a shape as well as a colour, so that colour is never needed. The colours are Okabe and Ito's.

const COLOURS = ["#56b4e9", "#e69f00", "#2fc79b", "#e091c0", "#f0e442", "#7f9cf5", "#f0793a", "#ffffff"];
const SHAPES = [
  [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ],
  [
    [0, -1.35],
    [1.25, 0.95],
    [-1.25, 0.95],
  ],
  [
    [0, -1.4],
    [1.15, 0],
    [0, 1.4],
    [-1.15, 0],
  ],
  [
    [0, 1.35],
    [1.25, -0.95],
    [-1.25, -0.95],
  ],
];
export const UNOWNED = "#a9b6c6";

export const colourOf = (sensor) => COLOURS[sensor.index % COLOURS.length];

// The first four shapes are filled, and the next four are the same in outline.
export function drawSymbol(pen, sensor, [x, y], size) {
  pen.beginPath();
  for (const [right, down] of SHAPES[sensor.index % SHAPES.length]) pen.lineTo(x + right * size, y + down * size);
  pen.closePath();
  pen.fillStyle = pen.strokeStyle = colourOf(sensor);
  if (sensor.index % (2 * SHAPES.length) < SHAPES.length) pen.fill();
  else pen.stroke();
}

export function drawRing(pen, [x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.strokeStyle = colour;
  pen.stroke();
}

export function drawLine(pen, pixels, colour, isClosed = false) {
  pen.beginPath();
  for (const each of pixels) pen.lineTo(...each);
  if (isClosed) pen.closePath();
  pen.strokeStyle = colour;
  pen.stroke();
}
