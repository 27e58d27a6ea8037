// Adding a region, changing its settings, and retiring it.
import { get, path, retire, send } from "../base/api.js";
import { h } from "../base/dom.js";
import { session } from "../base/session.js";
import { confirmStep, openDialog } from "../ui/dialog.js";
import { checkbox, choice, explainedChoice, field, numberField, onlyIf, reading, row, valuesOf } from "../ui/fields.js";
import { notice } from "../ui/parts.js";
import { afterEdit } from "./open-rounds.js";

const MECHANISMS = {
  vickrey:
    "For buyers with many sites: honest bids serve each best, and a site can win several channels. A thin market needs guide prices.",
  clock: "The most trade when each site has its own owner. An owner of several can gain by lying.",
  tahes: "The published auction, for study. One low bid sinks a whole group, and a lone seller never trades.",
};
const MODELS = {
  umi: "city streets, low masts",
  uma: "city, above the roofs",
  rma: "countryside",
  hata: "150 to 1,500 MHz",
  cost231: "1,500 to 2,000 MHz",
  p1238: "indoors",
  free_space: "no obstacles, the most cautious",
};
const FIRST_SETTINGS = {
  currency: "USD",
  mechanism: "vickrey",
  propagation: { model: "umi", threshold_dbm: -96, margin_db: 7 },
};
const SETTINGS =
  "currency mechanism mechanism_options timezone schedule queue publish_prices propagation exclusions conflict_graphs";

/** The names that the server has, with those that are explained here first. */
function inOrderOf(explained, names) {
  return [...new Set([...Object.keys(explained), ...names])].filter((name) => names.includes(name));
}

function pathLoss(propagation) {
  if (Array.isArray(propagation)) {
    const words =
      "This region has a path-loss model for each band. They stay as they are; tahes regions set changes them.";
    return { element: notice("note", words), value: propagation };
  }
  const start = propagation ?? FIRST_SETTINGS.propagation;
  const named = (name) => [name, MODELS[name] ? `${name}: ${MODELS[name]}` : name];
  const models = [
    ...inOrderOf(MODELS, session.settings.propagation_models).map(named),
    ["", "None: each channel has a range"],
  ];
  const model = choice(
    "Path-loss model",
    models,
    propagation?.model ?? "",
    "It says how far apart two sites on one frequency must be.",
  );
  const levels = {
    threshold_dbm: numberField(
      "Threshold (dBm)",
      start.threshold_dbm,
      { required: true },
      "The most that a site may hear of another.",
    ),
    margin_db: numberField(
      "Margin (dB)",
      start.margin_db ?? 0,
      { min: 0, max: 30, required: true },
      "Room for many winners' signals adding up.",
    ),
  };
  return {
    element: [model.element, onlyIf(model, () => model.value, row(...Object.values(levels)))],
    get value() {
      // One model's options are refused by another.
      const kept =
        model.value === propagation?.model ? propagation : { frequency_range_mhz: propagation?.frequency_range_mhz };
      return model.value ? { ...kept, model: model.value, ...valuesOf(levels) } : null;
    },
  };
}

function settingsFields(region) {
  const mechanisms = inOrderOf(MECHANISMS, session.settings.mechanisms).map((name) => [name, name, MECHANISMS[name]]);
  const currency = field("Currency", { required: true, value: region.currency, maxlength: 3 }, "Such as USD or EUR.");
  return {
    currency: reading(currency, (code) => code.toUpperCase()),
    mechanism: explainedChoice("Mechanism: who wins, and at what price", mechanisms, region.mechanism),
    propagation: pathLoss(region.propagation),
    publish_prices: checkbox("Show participants a rounded price history", region.publish_prices),
  };
}

export function addRegion() {
  const pattern = "[a-z0-9]([a-z0-9_\\-]{0,61}[a-z0-9])?";
  const id = field("Name", { required: true, pattern }, "Small letters, digits and hyphens.");
  const fields = settingsFields(FIRST_SETTINGS);

  async function submit() {
    // Putting a region that exists would replace its settings.
    if ((await get(path`/v1/console/regions/${id.value}/name`)).is_taken) {
      const remedy = h("a", { href: `#/regions/${id.value}` }, "Go to it");
      throw Object.assign(new Error(`There is already a region named ${id.value}, in use or retired.`), { remedy });
    }
    await send("PUT", path`/v1/regions/${id.value}`, valuesOf(fields));
    location.hash = `#/regions/${id.value}`;
  }

  const { currency, ...others } = fields;
  const content = [row(id, currency), Object.values(others).map((one) => one.element)];
  openDialog({ title: "Add a region", content, verb: "Add the region", submit });
}

export function editRegion(region, refresh) {
  const url = path`/v1/regions/${region.id}`;
  const fields = settingsFields(region);
  const before = valuesOf(fields);

  async function submit() {
    // Only what was changed here is sent, so that a colleague's change to the rest stays.
    const changes = Object.entries(valuesOf(fields)).filter(
      ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name]),
    );
    const saved = await send("PATCH", url, Object.fromEntries(changes));
    refresh();
    return afterEdit("The settings are saved", saved.open_rounds);
  }

  const retiring = confirmStep({
    title: `Retire ${region.id}?`,
    text: "It leaves the overview and opens no more rounds. Its leases stand, nothing is deleted, and you can bring it back.",
    verb: "Retire the region",
    run: async () => afterEdit("The region is retired", await retire(url).finally(refresh)),
  });
  const content = Object.values(fields).map((one) => one.element);
  openDialog({ title: `Settings of ${region.id}`, content, verb: "Save", submit, aside: ["Retire…", retiring] });
}

export async function bringBack(id) {
  const region = await get(path`/v1/regions/${id}`);
  const settings = Object.entries(region).filter(([name]) => SETTINGS.split(" ").includes(name));
  await send("PUT", path`/v1/regions/${id}`, Object.fromEntries(settings), { isBulk: true });
}
