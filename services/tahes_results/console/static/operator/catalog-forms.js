// Adding, editing, retiring and bringing back one site, channel or zone.
import { get, getAll, path, retire, send } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { may } from "../base/session.js";
import { acting, confirmFirst, confirmStep, openDialog } from "../ui/dialog.js";
import { unsavedChanges } from "../ui/editing.js";
import { field, valuesOf } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { actions, button, card, icon, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { catalogForm } from "./catalog-fields.js";
import { afterEdit } from "./open-rounds.js";

/** `thing` is site or channel. */
export function editColumn(thing, region, refresh) {
  const cell = (one) => {
    const id = one.site ?? one.id;
    return actions(rowButton("Edit", id, acting(() => edit(thing, region, id, refresh))));
  };
  return { title: "", cell };
}

export function addButton(thing, region, refresh) {
  return button([icon("plus"), `Add a ${thing}`], () => add(thing, region, refresh), "small");
}

/** Stores a row only if it is new, or with `action` "restored" only if it is retired. */
async function insert(region, table, id, facts, action) {
  const load = (query, more) =>
    send("POST", path`/v1/regions/${region.id}/import` + query, { [table]: { [id]: facts }, ...more }, { isBulk: true });
  const { preview } = await load("?dry_run=true");
  if (preview[table][action]) return load("", { expected_preview: preview.digest });
  const retired = preview[table].restored ? " It is retired, and you can bring it back from the list below." : "";
  throw new Error(`There is already a ${table.slice(0, -1)} with that id.${retired}`);
}

function add(thing, region, refresh) {
  const id = field("Id", { required: true }, `Bids and files name the ${thing} by it. It cannot change.`);
  const { content, fields } = catalogForm(thing, {}, region.currency);

  async function submit() {
    const saved = await insert(region, `${thing}s`, id.value, valuesOf(fields), "added");
    refresh();
    return afterEdit(`The ${thing} is added`, saved);
  }

  openDialog({ title: `Add a ${thing}`, content: [id.element, content], verb: `Add the ${thing}`, submit });
}

async function edit(thing, region, id, refresh) {
  const table = `${thing}s`;
  const url = path`/v1/regions/${region.id}/${table}/${id}`;
  const facts = await get(url);
  const { content, fields } = catalogForm(thing, facts, region.currency);
  const changes = unsavedChanges(fields, facts, () => get(url));

  async function submit() {
    const save = async () => send("PATCH", url, await changes(), { isBulk: true });
    return afterEdit(`The ${thing} is saved`, await save().finally(refresh), { table, id });
  }

  const retiring = confirmStep({
    title: ["Retire ", named(id), "?"],
    text: `The ${thing} is in no later round, and its standing ${thing === "site" ? "bid" : "ask"} is withdrawn. Its leases stand.`,
    verb: `Retire the ${thing}`,
    run: async () =>
      afterEdit(`The ${thing} is retired`, { open_rounds: await retire(url).finally(refresh) }, { table, id }),
  });
  openDialog({ title: [`Edit the ${thing} `, named(id)], content, verb: "Save", submit, aside: ["Retire…", retiring] });
}

/** The retired sites and channels. It draws nothing if there are none. */
export function retiredRows(signal, region, refresh) {
  const list = async (table) =>
    (await getAll(path`/v1/regions/${region.id}/${table}?retired=true`)).map(({ id, ...facts }) => ({ table, id, facts }));
  const bringBack = ({ table, id, facts }) =>
    openDialog({
      title: ["Bring back ", named(id), "?"],
      content: h("p", null, "It is in later rounds again, with the facts that it last had."),
      verb: "Bring it back",
      submit: async () => afterEdit("It is back", await insert(region, table, id, facts, "restored").finally(refresh)),
    });
  const ownerOf = ({ facts }) => facts.buyer ?? facts.seller;
  const columns = [
    { title: "Id", value: (row) => row.id, cell: (row) => [named(row.id), row.facts.name && h("small", null, named(row.facts.name))] },
    { title: "Was", value: (row) => (row.table === "sites" ? "A site" : "A channel") },
    { title: "Owner", value: ownerOf, cell: (row) => named(ownerOf(row)) },
    may("operate") && !region.retired_at && { title: "", cell: (row) => actions(rowButton("Bring back", row.id, () => bringBack(row))) },
  ];
  const options = { label: "Retired", columns, pageSize: 5, search: (row) => [row.id, row.facts.name, ownerOf(row)] };
  const draw = (rows) => rows.length > 0 && card("Retired sites and channels", null, new Table(options, rows).element);
  return live(signal, async () => (await Promise.all(["sites", "channels"].map(list))).flat(), draw);
}

export function removeZone(region, zone, name, refresh) {
  const url = path`/v1/regions/${region.id}`;
  async function run() {
    // Read again, so that a zone that was added since the page loaded is not lost.
    const { exclusions } = await get(url, { isBulk: true });
    const kept = exclusions.filter((one) => JSON.stringify(one) !== JSON.stringify(zone));
    if (kept.length === exclusions.length) {
      refresh();
      throw new Error("Somebody has replaced or removed this zone since the page was loaded. Nothing was changed.");
    }
    const { open_rounds } = await send("PATCH", url, { exclusions: kept }, { isBulk: true });
    refresh();
    return afterEdit("The zone is removed", { open_rounds });
  }
  const text = "Sites inside it can then lease the channels that it protects.";
  confirmFirst({ title: ["Remove ", named(name), "?"], text, verb: "Remove the zone", run });
}
