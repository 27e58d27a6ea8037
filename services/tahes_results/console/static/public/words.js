// Regions, bands, days and money, as a visitor reads them.
import { amount } from "../base/money.js";
import { count } from "../base/words.js";

const DAY_MS = 86_400_000;

/** A region has only an id: "new-york" becomes "New York". */
export function titleOf(id) {
  return id.replace(/[-_]+/g, " ").replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}

/** Of a channel or a block. One with no frequency goes by its name. */
export function bandOf({ low_mhz: low, high_mhz: high, id = "", channels = [id] }) {
  if (low == null) return `Channel ${channels.join(", ")}`;
  return low === high ? `${low} MHz` : `${low}–${high} MHz`;
}

export function money(text, { currency }) {
  return `${amount(text)} ${currency}`;
}

export function summaryOf({ channels }) {
  if (!channels.length) return "No channel is on offer here yet.";
  const tuned = channels.filter((channel) => channel.low_mhz != null);
  const [low, high] = [Math.min(...tuned.map((one) => one.low_mhz)), Math.max(...tuned.map((one) => one.high_mhz))];
  const areas = new Set(channels.map((channel) => channel.area).filter(Boolean)).size;
  const offer = [
    count(new Set(channels.map(bandOf)).size, "channel"),
    tuned.length > 0 && (low === high ? `at ${low} MHz` : `from ${low} to ${high} MHz`),
    areas > 1 && `in ${count(areas, "area")}`,
  ];
  return `${offer.filter(Boolean).join(" ")}. See what is available where you are. You need no account to look.`;
}

/** The day, as YYYY-MM-DD, on which a time falls in the region. */
export function dayIn({ timezone }, time) {
  const format = new Intl.DateTimeFormat("en", { timeZone: timezone, year: "numeric", month: "2-digit", day: "2-digit" });
  const parts = Object.fromEntries(format.formatToParts(new Date(time)).map(({ type, value }) => [type, value]));
  return `${parts.year}-${parts.month}-${parts.day}`;
}

/** The last day of a term. A term that ends at midnight has no part in the day that then begins. */
export function lastDayIn(region, endsAt) {
  return dayIn(region, Date.parse(endsAt) - 1);
}

export function daysAfter(day, days) {
  return new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);
}

const dayFormat = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", day: "numeric", month: "short", year: "numeric" });

export function dayInWords(day) {
  return dayFormat.format(new Date(day));
}

export function termInWords(region, startsAt, endsAt) {
  return dayFormat.formatRange(new Date(dayIn(region, startsAt)), new Date(lastDayIn(region, endsAt)));
}
