// Putting the gateway's names, numbers and errors into plain words.

const UNITS = {
  per_s: "a second",
  s: "s",
  ft: "ft",
  nmi: "nmi",
  deg: "°",
  kt: "kt",
  db: "dB",
  ppm: "ppm",
  fpm: "ft/min",
};
const UNIT_AT_END = new RegExp(`_(${Object.keys(UNITS).join("|")})$`);
const SPELLINGS = { dont: "don't", ipc: "IPC", elm: "ELM", gnss: "GNSS" };

export const EMERGENCIES = { 7500: "HIJACK", 7600: "RADIO", 7700: "EMERG" };

export const words = (name) =>
  name
    .split("_")
    .map((word) => SPELLINGS[word] ?? word)
    .join(" ");

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const figure = (number) => Math.round(number).toLocaleString("en");

export const listed = (names) => new Intl.ListFormat("en-GB").format(names);

export const compass = (degrees) => `${String(Math.round(degrees) % 360).padStart(3, "0")}°`;

export function clock(seconds) {
  const whole = Math.floor(seconds);
  return [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60]
    .map((part) => String(part).padStart(2, "0"))
    .join(":");
}

export function position([lat, lon]) {
  return `${Math.abs(lat).toFixed(3)}°${lat < 0 ? "S" : "N"} ${Math.abs(lon).toFixed(3)}°${lon < 0 ? "W" : "E"}`;
}

// Splits a key such as delay_s into its words and its unit: ["delay", "s"].
export function nameAndUnit(key) {
  return [words(key.replace(UNIT_AT_END, "")), UNITS[key.match(UNIT_AT_END)?.[1]]];
}

// Describes a fault of any kind by its keys, such as "message delay LAX, delay 2 s".
export function faultInWords(fault) {
  const { kind, site, sites = [], address, id, state, at_s, for_s, time_s, type, phase, ...settings } = fault;
  const details = Object.entries(settings).map(([key, value]) => {
    const [name, unit] = nameAndUnit(key);
    return value === true ? name : value !== false && [name, value, unit].join(" ").trim();
  });
  const what = [words(kind), site, sites.join(" and "), address].filter(Boolean).join(" ");
  return [what, ...details.filter(Boolean)].join(", ");
}

// Rewrites a refusal in a form's own words. `labelOf` gives the label of the field for a key, if there is one.
export function refusalInWords(detail, labelOf) {
  const inWords = (key) => labelOf(key) ?? capital(nameAndUnit(key)[0]);
  return detail
    .replace(/The field "(\w+)[^"]*"/g, (_, key) => inWords(key))
    .replace(/The request's body is not valid: (.)/g, (_, letter) => letter.toUpperCase())
    .replaceAll("The request's body", "The form")
    .replace(/\b[a-z]+(_[a-z]+)+\b/g, (key) => inWords(key).toLowerCase());
}
