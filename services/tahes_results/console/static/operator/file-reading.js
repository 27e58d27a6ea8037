// How the server read a file of sites, channels or zones, and the choices that correct it.
import { h, named } from "../base/dom.js";
import { labelOf, nounOf, valueInWords } from "../base/field-names.js";
import { session } from "../base/session.js";
import { capitalised, number, some } from "../base/words.js";
import { choice, row } from "../ui/fields.js";
import { facts } from "../ui/parts.js";

const FIELDS = {
  sites: ["id", "buyer", "lat", "lon", "eirp_dbm", "height_m", "name", "network", "max_channels"],
  channels: ["id", "seller", "frequency_mhz", "bandwidth_mhz", "low_mhz", "high_mhz", "range_m", "guide_price"],
  zones: ["name", "lat", "lon", "radius_m", "low_mhz", "high_mhz", "frequency_range_mhz"],
};
// By a field's name, or by the unit at its end.
const UNITS = {
  dbm: ["dBm", "dBW", "W", "kW", "mW"],
  m: ["m", "km", "ft", "mi"],
  mhz: ["MHz", "GHz", "kHz", "Hz"],
  lat: ["N", "S"],
  lon: ["E", "W"],
  position: ["lat lon", "lon lat"],
};
const WIDEST_CELL = 40;

function table(label, titles, rows) {
  const line = (tag, cells) => h("tr", null, ...cells.map((cell, at) => h(tag, { "data-title": titles[at] }, cell)));
  const body = rows.map((cells) => line("td", cells.map(named)));
  return h(
    "div",
    { class: "table-frame reading", role: "region", "aria-label": label, tabindex: 0 },
    h("table", { "aria-label": label }, h("thead", null, line("th", titles)), h("tbody", null, body)),
  );
}

function shown(value) {
  const text = value == null ? "" : valueInWords(value);
  return text.length > WIDEST_CELL ? `${text.slice(0, WIDEST_CELL)}…` : text;
}

function span(low, high, plus, minus) {
  return [low, high].map((degrees) => `${Math.abs(degrees).toFixed(4)}° ${degrees < 0 ? minus : plus}`).join(" to ");
}

export function readingOf({ format, fields, columns_left_out, rows_left_out, extent, rows }) {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const skipped = Object.entries(rows_left_out).map(([reason, count]) => `${reason} (${number(count)})`);
  const behind = fields.map(({ field, column, unit }) => [capitalised(nounOf(field)), column, unit]);
  const first = rows.map((one) => names.map((name) => shown(one[name])));
  return [
    facts(
      ["Read as", format],
      ["Extent", extent && `${span(extent.south, extent.north, "N", "S")}, ${span(extent.west, extent.east, "E", "W")}`],
      ["Rows left out", skipped.join(", ")],
      ["Columns left out", columns_left_out.length > 0 && named(some(columns_left_out))],
    ),
    fields.length > 0 && table("Columns read", ["Field", "Column", "Unit"], behind),
    rows.length > 0 && table("First rows", names.map(labelOf), first),
  ];
}

/** One field's column, and its unit if it can have one. `value` is FIELD=HEADER, or null if left to the reader. */
function columnChoice(name, { fields, headers }, earlier) {
  const found = fields.find((one) => one.field === name)?.column;
  const own = name === "buyer" && !headers.includes("id") ? [["=id", "Each site is its own"]] : [];
  const options = [
    ["", found ? `Find out: ${found}` : "Find out"],
    ["=", "Not read"],
    ...own,
    ...headers.map((header) => [`=${header}`, header]),
  ];
  const title = capitalised(nounOf(name));
  const { element, input: column } = choice(title, options, earlier?.column.value);
  column.dataset.field = `column:${name}`;
  const units = UNITS[name] ?? UNITS[name.split("_").at(-1)];
  const unit = units && choice("", [["", "Unit"], ...units.map((one) => [one, one])], earlier?.unit.value).input;
  if (unit) element.append(h("div", { class: "span" }, column, Object.assign(unit, { ariaLabel: `Unit: ${title}` })));
  return {
    element,
    column,
    unit,
    get value() {
      const chosen = column.value || (unit?.value && found ? `=${found}` : "");
      return chosen ? `${name}${chosen}${unit?.value && chosen !== "=" ? ` (${unit.value})` : ""}` : null;
    },
  };
}

/** A choice for each field that such a table can have. `earlier` is the last result of this, whose choices stay. */
export function columnChoices(reading, earlier) {
  const { kind, fields, headers } = reading;
  const usual = new Set([...FIELDS[kind], ...fields.map((one) => one.field)]);
  const names = headers.length > 0 ? [...new Set([...usual, ...session.settings.table_fields[kind]])] : [];
  const byName = new Map(names.map((name) => [name, columnChoice(name, reading, earlier?.byName.get(name))]));
  const group = (isUsual) => row(...names.filter((name) => usual.has(name) === isUsual).map((name) => byName.get(name)));
  const rare = h("details", null, h("summary", null, "More columns"), group(false));
  return {
    byName,
    element: names.length > 0 && h("fieldset", { class: "group" }, h("legend", null, "Columns"), group(true), rare),
    columns: () => [...byName.values()].flatMap((one) => one.value ?? []),
  };
}
