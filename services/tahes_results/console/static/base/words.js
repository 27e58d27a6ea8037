// Counts, distances and times as people read them.

const whole = new Intl.NumberFormat("en");
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const names = new Intl.Collator("en", { numeric: true });

export const compareNames = names.compare;

export function number(value) {
  return whole.format(value);
}

export function count(value, thing) {
  return `${number(value)} ${thing}${value === 1 ? "" : "s"}`;
}

export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** The first few of a long list. */
export function some(items, most = 6) {
  const rest = items.length > most ? ` and ${number(items.length - most)} more` : "";
  return items.slice(0, most).join(", ") + rest;
}

export function distance(metres) {
  return metres < 999.5 ? `${rough.format(metres)} m` : `${rough.format(metres / 1000)} km`;
}

export function megahertz(...edges) {
  return `${edges.map((mhz) => Number(mhz.toFixed(6))).join("–")} MHz`;
}

export function mhzRange({ low_mhz: low, high_mhz: high }) {
  return megahertz(low, high);
}

export function band({ frequency_mhz: centre, bandwidth_mhz: width }) {
  if (centre == null) return "";
  return width == null ? megahertz(centre) : megahertz(centre - width / 2, centre + width / 2);
}

export function duration(seconds) {
  if (seconds === 0) return "0 s";
  if (seconds < 0.9995) return `${rough.format(seconds * 1000)} ms`;
  if (seconds < 60) return `${rough.format(seconds)} s`;
  const all = Math.round(seconds);
  const parts = [
    [Math.floor(all / 86_400), "d"],
    [Math.floor(all / 3600) % 24, "h"],
    [Math.floor(all / 60) % 60, "min"],
    [all % 60, "s"],
  ];
  const first = parts.findIndex(([value]) => value);
  return parts
    .slice(first, first + 2)
    .filter(([value]) => value)
    .map((part) => part.join(" "))
    .join(" ");
}

const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const clockFormat = new Intl.DateTimeFormat("en-GB", CLOCK);
const DAY = { day: "numeric", month: "short" };
const thisYearFormat = new Intl.DateTimeFormat("en-GB", { ...DAY, ...CLOCK });
const otherYearFormat = new Intl.DateTimeFormat("en-GB", { ...DAY, ...CLOCK, year: "numeric" });

export function clockTime(time) {
  return clockFormat.format(new Date(time));
}

export function dayAndTime(time) {
  const date = new Date(time);
  return (date.getFullYear() === new Date().getFullYear() ? thisYearFormat : otherYearFormat).format(date);
}

export function timeZone() {
  return clockFormat.resolvedOptions().timeZone;
}
