// Adding, editing and retiring one site, channel or zone.
import { get, getAll, path, retire, send } from "../base/api.js";
import { named } from "../base/dom.js";
import { acting, confirmFirst, confirmStep, openDialog } from "../ui/dialog.js";
import { amountField, field, numberField, optional, row, suggesting, valuesOf } from "../ui/fields.js";
import { actions, button, icon, rowButton } from "../ui/parts.js";
import { afterEdit } from "./open-rounds.js";

const MOST_SUGGESTED = 1000;

function ownerField(label, value, hint) {
  const names = getAll("/v1/participants", MOST_SUGGESTED).then((all) =>
    all.filter((one) => !one.retired_at).map((one) => one.id),
  );
  return suggesting(field(label, { value, required: true }, hint), names);
}

function listField(label, ids, hint) {
  const shown = ids?.join(", ") ?? "";
  const { element, input } = field(label, { value: shown }, hint);
  return {
    element,
    // Left alone, it keeps an id that has a comma in it, and a list with nothing in it.
    get value() {
      if (input.value === shown) return ids ?? null;
      const typed = input.value
        .split(",")
        .map((id) => id.trim())
        .filter(Boolean);
      return typed.length > 0 ? typed : null;
    },
  };
}

// Each gives the form's rows. A row has its fields by the API's names.
const FORMS = {
  site: (site) => [
    {
      name: optional(field("Name", { value: site.name }, "For people to read.")),
      buyer: ownerField("Buyer", site.buyer, "A new one inherits no standing bid."),
    },
    {
      lat: numberField("Latitude", site.lat, { min: -90, max: 90 }),
      lon: numberField("Longitude", site.lon, { min: -180, max: 180 }),
    },
    {
      eirp_dbm: numberField("Power (EIRP, dBm)", site.eirp_dbm ?? 30, { required: true }),
      height_m: numberField("Height (m)", site.height_m, { min: 0 }),
    },
    {
      network: optional(field("Network", { value: site.network }, "A buyer's sites in one never conflict.")),
      max_channels: numberField("Max channels", site.max_channels, { min: 1, step: 1 }, "Empty: one."),
    },
    {
      azimuth_deg: numberField(
        "Antenna's azimuth (°)",
        site.azimuth_deg,
        { min: 0, max: 360 },
        "Clockwise from true north.",
      ),
      beamwidth_deg: numberField(
        "Beamwidth (°)",
        site.beamwidth_deg,
        { min: 0, max: 360 },
        "Empty: the same all round.",
      ),
    },
    {
      front_to_back_db: numberField("Front to back (dB)", site.front_to_back_db, { min: 0, max: 100 }, "Empty: 20."),
      channels: listField("Only these channels", site.channels, "With commas between. Empty: all."),
    },
  ],
  channel: (channel, currency) => [
    { seller: ownerField("Seller", channel.seller, "A new one inherits no standing ask.") },
    {
      frequency_mhz: numberField("Centre frequency (MHz)", channel.frequency_mhz, { min: 0 }),
      bandwidth_mhz: numberField("Bandwidth (MHz)", channel.bandwidth_mhz, { min: 0 }),
    },
    {
      range_m: numberField("Range (m)", channel.range_m, { min: 0 }, "Empty: by the path-loss model."),
      conflict_graph: optional(
        field("Conflict graph", { value: channel.conflict_graph }, "One of the region's, in place of a range."),
      ),
    },
    {
      guide_price: optional(
        amountField(
          `Guide price (${currency})`,
          { value: channel.guide_price },
          "Your public estimate of its worth, which lets a thin market trade.",
        ),
      ),
    },
  ],
};

/** `thing` is site or channel. */
export function editColumn(thing, region, refresh) {
  const cell = (one) => {
    const id = one.site ?? one.id;
    return actions(
      rowButton(
        "Edit",
        id,
        acting(() => edit(thing, region, id, refresh)),
      ),
    );
  };
  return { title: "", cell };
}

export function addButton(thing, region, refresh) {
  return button([icon("plus"), `Add a ${thing}`], () => add(thing, region, refresh), "small");
}

function formOf(thing, facts, currency) {
  const rows = FORMS[thing](facts, currency);
  return { content: rows.map((one) => row(...Object.values(one))), read: () => valuesOf(Object.assign({}, ...rows)) };
}

function add(thing, region, refresh) {
  const id = field("Id", { required: true }, `Bids and files name the ${thing} by it. It cannot change.`);
  const form = formOf(thing, {}, region.currency);

  async function submit() {
    const body = { [`${thing}s`]: { [id.value]: form.read() } };
    const load = (query) => send("POST", path`/v1/regions/${region.id}/import` + query, body, { isBulk: true });
    if ((await load("?dry_run=true"))[`${thing}s_replaced`])
      throw new Error(`There is already a ${thing} with that id.`);
    const saved = await load("");
    refresh();
    return afterEdit(`The ${thing} is added`, saved.open_rounds);
  }

  openDialog({ title: `Add a ${thing}`, content: [id.element, form.content], verb: `Add the ${thing}`, submit });
}

async function edit(thing, region, id, refresh) {
  const table = `${thing}s`;
  const url = path`/v1/regions/${region.id}/${table}/${id}`;
  const facts = await get(url);
  const form = formOf(thing, facts, region.currency);

  async function submit() {
    // A put replaces everything, so what the form does not show, such as a coverage, goes back as it came.
    const body = { ...facts, ...form.read(), id: undefined, open_rounds: undefined };
    const saved = await send("PUT", url, body, { isBulk: true });
    refresh();
    return afterEdit(`The ${thing} is saved`, saved.open_rounds, { table, id });
  }

  const retiring = confirmStep({
    title: ["Retire ", named(id), "?"],
    text: `The ${thing} is in no later round. Its leases stand.`,
    verb: `Retire the ${thing}`,
    run: async () => afterEdit(`The ${thing} is retired`, await retire(url).finally(refresh), { table, id }),
  });
  const title = [`Edit the ${thing} `, named(id)];
  openDialog({ title, content: form.content, verb: "Save", submit, aside: ["Retire…", retiring] });
}

export function removeZone(region, zone, name, refresh) {
  const url = path`/v1/regions/${region.id}`;
  async function run() {
    // Read again, so that a zone that was added since the page loaded is not lost.
    const { exclusions } = await get(url, { isBulk: true });
    const kept = exclusions.filter((one) => JSON.stringify(one) !== JSON.stringify(zone));
    const saved = await send("PATCH", url, { exclusions: kept }, { isBulk: true });
    refresh();
    return afterEdit("The zone is removed", saved.open_rounds);
  }
  const text = "Sites inside it can then lease the channels that it protects.";
  confirmFirst({ title: ["Remove ", named(name), "?"], text, verb: "Remove the zone", run });
}
