// How the server read a file of sites, channels or zones, and the choices that correct it.
import { h, named } from "../base/dom.js";
import { number, some } from "../base/words.js";
import { choice } from "../ui/fields.js";
import { facts } from "../ui/parts.js";

const FIELDS = {
  sites: ["id", "buyer", "lat", "lon", "eirp_dbm", "height_m", "name", "network", "max_channels"],
  channels: ["id", "seller", "frequency_mhz", "bandwidth_mhz", "low_mhz", "high_mhz", "range_m", "guide_price"],
  zones: ["name", "lat", "lon", "radius_m", "low_mhz", "high_mhz", "frequency_range_mhz"],
};
const AS_FOUND = "as found";
const WIDEST_CELL = 40;

function table(label, titles, rows) {
  const line = (tag, cells) => h("tr", null, ...cells.map((cell, at) => h(tag, { "data-title": titles[at] }, cell)));
  const body = rows.map((row) => line("td", row.map(named)));
  return h(
    "div",
    { class: "table-frame reading", role: "region", "aria-label": label, tabindex: 0 },
    h("table", { "aria-label": label }, h("thead", null, line("th", titles)), h("tbody", null, body)),
  );
}

function shown(value) {
  if (typeof value === "number") return String(Number(value.toFixed(6)));
  const text = typeof value === "object" ? JSON.stringify(value) : (value ?? "");
  return text.length > WIDEST_CELL ? `${text.slice(0, WIDEST_CELL)}…` : text;
}

function span(low, high, plus, minus) {
  return [low, high].map((degrees) => `${Math.abs(degrees).toFixed(4)}° ${degrees < 0 ? minus : plus}`).join(" to ");
}

export function readingOf({ format, fields, columns_left_out, rows_left_out, extent, rows }) {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const skipped = Object.entries(rows_left_out).map(([reason, count]) => `${reason} (${number(count)})`);
  const behind = fields.map(({ field, column, unit }) => [field, column, unit]);
  const first = rows.map((row) => names.map((name) => shown(row[name])));
  return [
    facts(
      ["Read as", format],
      ["Extent", extent && `${span(extent.south, extent.north, "N", "S")}, ${span(extent.west, extent.east, "E", "W")}`],
      ["Rows left out", skipped.join(", ")],
      ["Columns left out", columns_left_out.length > 0 && named(some(columns_left_out))],
    ),
    fields.length > 0 && table("Columns read", ["Field", "Column", "Unit"], behind),
    rows.length > 0 && table("First rows", names, first),
  ];
}

/** `columns()` gives FIELD=HEADER for each field that is no longer left to the reader. */
export function columnChoices({ kind, fields, headers }, earlier) {
  const names = headers.length > 0 ? new Set([...FIELDS[kind], ...fields.map((one) => one.field)]) : [];
  const choices = [...names].map((name) => {
    const found = fields.find((one) => one.field === name)?.column;
    const own = name === "buyer" && !headers.includes("id") ? [["buyer=id", "Each site is its own"]] : [];
    const options = [
      [AS_FOUND, found ? `Find out: ${found}` : "Find out"],
      [`${name}=`, "Not read"],
      ...own,
      ...headers.map((header) => [`${name}=${header}`, header]),
    ];
    const chosen = earlier.find((one) => one.startsWith(`${name}=`));
    return choice(name, options, chosen);
  });
  const elements = choices.map((one) => one.element);
  return {
    element: choices.length > 0 && h("div", { class: "field-row narrow" }, elements),
    columns: () => choices.map((one) => one.value).filter((value) => value !== AS_FOUND),
  };
}
