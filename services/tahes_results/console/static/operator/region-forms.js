// Adding a region, changing its settings, and retiring it.
import { get, path, retire, send, withQuery } from "../base/api.js";
import { fill, h } from "../base/dom.js";
import { session } from "../base/session.js";
import { confirmStep, openDialog } from "../ui/dialog.js";
import { KINDS, formOf, unsavedChanges } from "../ui/editing.js";
import { changesTo, choice, explainedChoice, field, numberField, onlyIf, reading, row, valuesOf } from "../ui/fields.js";
import { notice } from "../ui/parts.js";
import { afterEdit } from "./open-rounds.js";

const { decimal, flag, number, paragraphs } = KINDS;
const MECHANISMS = {
  packages:
    "For a few buyers who each need a block of adjacent channels at several sites, all or nothing. It takes up to 200 buyers and 2,000 sites.",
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
  propagation: { model: "umi", threshold_dbm: -96, margin_db: 7, sum_networks: true },
};
const RENEWING = "After a rise, standing entries stay out until they are sent again.";
const PACKAGE_OPTIONS = [
  { max_mhz_per_area: decimal("40 in CBRS. Empty: no limit."), search_seconds: decimal("Then the best result so far is published.") },
];
// The settings that are folded away, as `formOf` takes them.
const SECTIONS = {
  "What others can see": [
    { public: flag("Give the region a public page", "Anybody can then see what is free, and apply to join.") },
    {
      publish_prices: flag(
        "Show a rounded price history",
        "It gives each channel's middle price. That can be exactly what a rival paid, as when every winner paid the reserve.",
      ),
    },
  ],
  "Fees and contracts": [
    { buyer_fee_percent: decimal(`Added to what it pays. ${RENEWING}`), seller_fee_percent: decimal(`Taken from what it is paid. ${RENEWING}`) },
    {
      disclose_parties: flag(
        "Tell buyers and sellers who they traded with",
        "Each gets its contracts. Once this is switched on, standing bids and asks stay out until they are sent again.",
      ),
    },
    { issue_invoices: flag("Issue invoices") },
    { lease_terms: paragraphs("Your own words, with which each printed agreement ends.") },
  ],
  "Leasing between rounds": [{ order_horizon_days: number("A lease at a posted price must end within so many days. Empty: 90.", { min: 1, step: 1 }) }],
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
      "This region has a path-loss model for each band. They stay as they are here, and can be changed from the command line.";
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
  const summing = flag("Count each network as one source", "Its sites' signals are added up, so it keeps rivals further off.");
  const networks = summing(null, start.sum_networks);
  return {
    element: [model.element, onlyIf(model, () => model.value, row(...Object.values(levels)), networks.element)],
    get value() {
      // One model's options are refused by another.
      const kept =
        model.value === propagation?.model ? propagation : { frequency_range_mhz: propagation?.frequency_range_mhz };
      return model.value ? { ...kept, model: model.value, ...valuesOf(levels), sum_networks: networks.value } : null;
    },
  };
}

function auctionFields(region) {
  const mechanisms = inOrderOf(MECHANISMS, session.settings.mechanisms).map((name) => [name, name, MECHANISMS[name]]);
  const mechanism = explainedChoice("Auction: who wins, and at what price", mechanisms, region.mechanism);
  const { content, fields } = formOf(PACKAGE_OPTIONS, region.mechanism_options ?? {});
  const options = {
    element: onlyIf(mechanism, () => mechanism.value === "packages", content),
    get value() {
      if (mechanism.value === "packages") return valuesOf(fields);
      return mechanism.value === region.mechanism ? (region.mechanism_options ?? {}) : {};
    },
  };
  return { mechanism, mechanism_options: options };
}

function settingsForm(region) {
  const code = field("Currency", { required: true, value: region.currency, maxlength: 3 }, "Such as USD or EUR.");
  const currency = reading(code, (text) => text.toUpperCase());
  const rules = { ...auctionFields(region), propagation: pathLoss(region.propagation) };
  const sections = Object.entries(SECTIONS).map(([title, rows]) => ({ title, ...formOf(rows, region) }));
  const folded = ({ title, content }) => h("details", null, h("summary", null, title), h("div", { class: "group" }, content));
  return {
    fields: Object.assign({ currency }, rules, ...sections.map(({ fields }) => fields)),
    content: [Object.values(rules).map((one) => one.element), sections.map(folded)],
  };
}

/** Asks how large the market will be, and picks the auction that fits, until one is picked by hand. */
function auctionAdvice(mechanism) {
  const size = {
    buyers: numberField("About how many buyers?", null, { min: 1, step: 1 }),
    sites: numberField("With how many sites in all?", null, { min: 1, step: 1 }),
  };
  const advice = h("p", { class: "muted", role: "status" }, "Say how large the market is, and an auction is suggested.");
  let isPicked = false;
  mechanism.element.addEventListener("click", () => (isPicked = true));

  async function oninput() {
    const asked = valuesOf(size);
    if (!asked.buyers || !asked.sites) return;
    const found = await get(withQuery("/v1/console/auction-advice", asked)).catch(() => null);
    if (!found || JSON.stringify(asked) !== JSON.stringify(valuesOf(size))) return;
    fill(advice, "Suggested: ", h("strong", null, found.mechanism), `. ${found.reason}`);
    if (isPicked) return;
    mechanism.element.querySelector(`[value=${found.mechanism}]`).checked = true;
    mechanism.element.dispatchEvent(new Event("change"));
  }

  return h("div", { class: "group", oninput }, row(...Object.values(size)), advice);
}

export function addRegion() {
  const pattern = "[a-z0-9]([a-z0-9_\\-]{0,61}[a-z0-9])?";
  const id = field("Name", { required: true, pattern }, "Small letters, digits and hyphens.");
  const { fields, content } = settingsForm(FIRST_SETTINGS);
  const changes = changesTo(fields);

  async function submit() {
    // Putting a region that exists would replace its settings.
    if ((await get(path`/v1/console/regions/${id.value}/name`)).is_taken) {
      const remedy = h("a", { href: `#/regions/${id.value}` }, "Go to it");
      throw Object.assign(new Error(`There is already a region named ${id.value}, in use or retired.`), { remedy });
    }
    await send("PUT", path`/v1/regions/${id.value}`, { ...FIRST_SETTINGS, ...changes() });
    location.hash = `#/regions/${id.value}`;
  }

  const opening = [row(id, fields.currency), auctionAdvice(fields.mechanism)];
  openDialog({ title: "Add a region", content: [opening, content], verb: "Add the region", submit });
}

export async function editRegion(id, refresh) {
  const url = path`/v1/regions/${id}`;
  const load = () => get(url, { isBulk: true });
  const region = await load();
  const { fields, content } = settingsForm(region);
  const changes = unsavedChanges(fields, region, load);

  async function submit() {
    const saved = await send("PATCH", url, await changes(), { isBulk: true });
    refresh();
    return afterEdit("The settings are saved", saved);
  }

  const retiring = confirmStep({
    title: `Retire ${id}?`,
    text: "It opens no more rounds. A round that is open runs on, and can still grant leases, unless you cancel it. Nothing is deleted, and you can bring the region back.",
    verb: "Retire the region",
    run: async () => afterEdit("The region is retired", { open_rounds: await retire(url).finally(refresh) }),
  });
  const all = [fields.currency.element, content];
  openDialog({ title: `Settings of ${id}`, content: all, verb: "Save", submit, aside: ["Retire…", retiring] });
}

export async function bringBack(id) {
  const region = await get(path`/v1/regions/${id}`);
  const settings = Object.entries(region).filter(([name]) => SETTINGS.split(" ").includes(name));
  await send("PUT", path`/v1/regions/${id}`, Object.fromEntries(settings), { isBulk: true });
}
