// Geometry on the WGS-84 ellipsoid. A place is a point of its surface, as [x, y, z] in nautical miles from its centre.

export const RADIANS = Math.PI / 180;
export const MEAN_RADIUS_NMI = 3440.07;

const EQUATOR_NMI = 6378137 / 1852;
const POLAR_SQUASH = (1 - 1 / 298.257223563) ** 2; // the square of the polar radius over the equatorial

export const dot = (one, other) => one[0] * other[0] + one[1] * other[1] + one[2] * other[2];

// Returns a point moved by each [distance, direction] in turn.
export function shifted(point, ...moves) {
  return point.map((start, axis) => moves.reduce((sum, [nmi, direction]) => sum + nmi * direction[axis], start));
}

export function placeOf(lat, lon) {
  const [sin, cos] = [Math.sin(lat * RADIANS), Math.cos(lat * RADIANS)];
  const radius = EQUATOR_NMI / Math.sqrt(1 - (1 - POLAR_SQUASH) * sin * sin);
  return [radius * cos * Math.cos(lon * RADIANS), radius * cos * Math.sin(lon * RADIANS), radius * POLAR_SQUASH * sin];
}

export function latLonOf([x, y, z]) {
  return [Math.atan2(z, POLAR_SQUASH * Math.hypot(x, y)) / RADIANS, Math.atan2(y, x) / RADIANS];
}

// Returns the unit vectors that point east, north and up at a place.
export function axesAt(place) {
  const [lat, lon] = latLonOf(place).map((degrees) => degrees * RADIANS);
  const [sinLat, cosLat, sinLon, cosLon] = [Math.sin(lat), Math.cos(lat), Math.sin(lon), Math.cos(lon)];
  return {
    east: [-sinLon, cosLon, 0],
    north: [-sinLat * cosLon, -sinLat * sinLon, cosLat],
    up: [cosLat * cosLon, cosLat * sinLon, sinLat],
  };
}

// Returns the place where a line from `start` leaves the ellipsoid.
export function surfaceAlong(start, direction) {
  const product = (one, other) => one[0] * other[0] + one[1] * other[1] + (one[2] * other[2]) / POLAR_SQUASH;
  const [a, b, c] = [
    product(direction, direction),
    product(start, direction),
    product(start, start) - EQUATOR_NMI ** 2,
  ];
  return shifted(start, [(Math.sqrt(Math.max(b * b - a * c, 0)) - b) / a, direction]);
}

// Returns the distance over the ground in nautical miles, and the true bearing in degrees.
export function rangeAndBearing(from, to) {
  const [chord, { east, north }] = [shifted(to, [-1, from]), axesAt(from)];
  const range = 2 * MEAN_RADIUS_NMI * Math.asin(Math.min(Math.hypot(...chord) / (2 * MEAN_RADIUS_NMI), 1));
  return [range, (Math.atan2(dot(chord, east), dot(chord, north)) / RADIANS + 360) % 360];
}

export function destination(from, nmi, bearing_deg) {
  const [{ east, north, up }, arc, bearing] = [axesAt(from), nmi / MEAN_RADIUS_NMI, bearing_deg * RADIANS];
  const [level, drop] = [MEAN_RADIUS_NMI * Math.sin(arc), MEAN_RADIUS_NMI * (1 - Math.cos(arc))];
  return shifted(from, [level * Math.sin(bearing), east], [level * Math.cos(bearing), north], [-drop, up]);
}

export function circleRound(centre, nmi) {
  return Array.from({ length: 180 }, (_, step) => destination(centre, nmi, 2 * step));
}
