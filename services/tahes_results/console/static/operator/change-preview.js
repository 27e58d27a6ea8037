// What an upload or a proposal would change: in counts, row by row, and on a map.
import { h, named } from "../base/dom.js";
import { nounOf, valueInWords } from "../base/field-names.js";
import { session } from "../base/session.js";
import { capitalised, count, distance, number } from "../base/words.js";
import { NO_LEASE, markFor, markIcon } from "../map/marks.js";
import { metresBetween } from "../map/projection.js";
import { SiteMap } from "../map/site-map.js";
import { facts, list, muted, notice } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const ACTIONS = {
  added: { words: "New", mark: markFor(2) },
  restored: { words: "Brought back", mark: markFor(4) },
  changed: { words: "Changed", mark: markFor(1) },
  retired: { words: "Retired", mark: markFor(3) },
};
const OWNERS = { sites: ["buyer", "bid"], channels: ["seller", "ask"] };

export function changesNothing({ rows }) {
  return rows.length === 0;
}

function counts(table, changes) {
  const all = Object.entries({ ...ACTIONS, unchanged: { words: "Unchanged" }, left_retired: { words: "Left retired" } });
  const shown = all.filter(([action]) => changes[action]);
  return shown.length > 0 && facts(...shown.map(([action, { words }]) => [`${words} ${table}`, number(changes[action])]));
}

function losses(table, { fields_changed: changed, fields_erased: erased }) {
  const [[owner, entry], thing] = [OWNERS[table], table.slice(0, -1)];
  return [
    changed[owner] && `The ${owner} of ${count(changed[owner], thing)} changes. A new ${owner} inherits no standing ${entry}.`,
    ...Object.entries(erased).map(([name, rows]) => `The ${nounOf(name)} of ${count(rows, thing)} is erased.`),
  ];
}

function hasMoved({ before, after, fields }) {
  return before?.lat != null && after?.lat != null && fields.some((name) => name === "lat" || name === "lon");
}

function details(row) {
  const { before, after, fields, action } = row;
  const line = (name, ...values) => h("div", null, muted(`${capitalised(nounOf(name))}: `), values);
  const shown = (facts, name) => named(valueInWords(facts[name]) + unitOf(name, facts[name]));
  if (action !== "changed") {
    const all = after ?? before;
    return Object.keys(all).map((name, at) => [at > 0 && " · ", muted(`${capitalised(nounOf(name))} `), shown(all, name)]);
  }
  return [
    fields.map((name) => line(name, shown(before, name), " → ", h("strong", null, shown(after, name)))),
    hasMoved(row) && muted(`It moves ${distance(metresBetween(before, after))}.`),
  ];
}

function unitOf(name, value) {
  const unit = { dbm: "\u00a0dBm", db: "\u00a0dB", m: "\u00a0m", mhz: "\u00a0MHz", deg: "°" }[name.split("_").at(-1)];
  return (value != null && unit) || "";
}

export function changeTable(rows) {
  const columns = [
    { title: "Id", value: (row) => row.id, cell: (row) => [named(row.id), h("small", null, row.table === "sites" ? "Site" : "Channel")] },
    { title: "Change", value: (row) => ACTIONS[row.action].words },
    { title: "Details", cell: details },
  ];
  return new Table({ label: "Changes", columns, pageSize: 6, search: (row) => [row.id, ACTIONS[row.action].words] }, rows).element;
}

/** The changed sites, with where a moved one stood, and the coverages. `sites` are shown around them. */
export function changeMap(rows, { signal, zones, sites: others, channels }) {
  const changed = rows.filter((row) => row.table === "sites" && (row.after ?? row.before).lat != null);
  const covered = rows.filter((row) => row.after?.coverage).map((row) => ({ ...row.after, area: `Proposed: ${row.id}` }));
  if (!changed.length && !covered.length) return null;
  const ids = new Set(changed.map((row) => row.id));
  const sites = [
    ...changed.map((row) => ({ ...(row.after ?? row.before), label: row.id, mark: ACTIONS[row.action].mark })),
    ...changed.filter(hasMoved).map((row) => ({ ...row.before, label: `${row.id} before`, mark: NO_LEASE })),
    ...(changed.length ? others : []).filter((site) => !ids.has(site.id)).map((site) => ({ ...site, label: site.id, mark: NO_LEASE })),
  ];
  const map = new SiteMap({ sites, zones, channels: covered.length ? covered : channels, tiles: session.tiles, signal, describe: (site) => named(site.label) });
  const kinds = [...new Set(changed.map((row) => ACTIONS[row.action])), ...(sites.length > changed.length ? [{ words: "Sites as they are now", mark: NO_LEASE }] : [])];
  const key = kinds.map(({ words, mark }) => h("span", { class: "marked" }, markIcon(mark), words));
  return [map.element, h("div", { class: "actions" }, key)];
}

/** `more`, such as warnings and a map, goes between the counts and the rows. */
export function changePreview(preview, ...more) {
  const tables = ["sites", "channels"];
  const lost = tables.flatMap((table) => losses(table, preview[table])).filter(Boolean);
  const total = tables.flatMap((table) => Object.keys(ACTIONS).map((action) => preview[table][action])).reduce((a, b) => a + b);
  return h(
    "div",
    // It takes the focus, so that a dialog opens at its top and Enter alone approves nothing.
    { class: "changes", tabindex: -1, autofocus: true },
    tables.map((table) => counts(table, preview[table])),
    lost.length > 0 && notice("note", list(lost)),
    more,
    changesNothing(preview) ? h("p", null, "This changes nothing.") : changeTable(preview.rows),
    total > preview.rows.length && muted(`The first ${number(preview.rows.length)} of ${number(total)} changes are listed.`),
  );
}
