// Which blocks each package could get. The server is asked without any amount.
import { send } from "../base/api.js";
import { h } from "../base/dom.js";
import { plain } from "../base/wording.js";
import { count, mhzRange, number, some } from "../base/words.js";
import { badge, icon, muted } from "../ui/parts.js";

// Long enough that a run of clicks on the map makes one request.
const PAUSE_MS = 200;
const MOST_AT_ONCE = 100;
const MOST_SHOWN = 12;

/** A plan is `{sites, bandwidth_mhz, channels}`. */
export class Previews {
  #known = new Map();
  #asked = new Set();
  #waiting = new Map();
  #timer;
  #url;
  #onArrival;

  constructor(venue, onArrival) {
    [this.#url, this.#onArrival] = [`${venue.url}/package-previews`, onArrival];
  }

  /** The server's preview, or `{failure}`. Undefined until it has come, and then `onArrival` is called. */
  of({ sites, bandwidth_mhz, channels }) {
    const plan = { sites: sites.toSorted(), bandwidth_mhz, channels: channels?.toSorted() ?? null };
    const key = JSON.stringify(plan);
    if (!this.#known.has(key) && !this.#asked.has(key)) {
      if (!this.#waiting.has(key)) this.#askSoon();
      this.#waiting.set(key, plan);
    }
    return this.#known.get(key);
  }

  /** Asks again about these plans, since another round may have leased something meanwhile. */
  async refresh(plans) {
    for (const all of [this.#known, this.#asked, this.#waiting]) all.clear();
    for (const plan of plans) this.of(plan);
    await this.#ask();
  }

  #askSoon() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#ask(), PAUSE_MS);
  }

  async #ask() {
    clearTimeout(this.#timer);
    // The latest are those on the page. Any other that is still wanted is asked for again.
    const batch = [...this.#waiting].slice(-MOST_AT_ONCE);
    this.#waiting.clear();
    if (!batch.length) return;
    for (const [key] of batch) this.#asked.add(key);
    const packages = batch.map(([, plan], at) => ({ ...plan, id: String(at) }));
    const reply = await send("POST", this.#url, { packages }).catch((error) => ({ failure: error.message }));
    batch.forEach(([key], at) => this.#known.set(key, reply.packages?.[at] ?? reply));
    this.#onArrival();
  }
}

/** A reason names a site by its id, and the page by its name. */
export function withSiteNames(sites, reason) {
  return plain(reason).replace(/(?<=\bsite ')[^']+(?=')/gi, (id) => sites.get(id)?.name ?? id);
}

function ranges(blocks) {
  return [...new Set(blocks.map(mhzRange))];
}

/** In a few words, for a table. */
export function blocksInBrief(preview) {
  if (!preview?.blocks) return muted("Not checked");
  return preview.blocks.length ? count(ranges(preview.blocks).length, "block") : badge("bad", "None");
}

/** The blocks that are free, and why each of the others is not. */
export function blocksInFull(sites, preview) {
  if (!preview) return h("p", { class: "muted" }, "Looking for blocks…");
  if (preview.failure) return h("p", { class: "muted" }, `Its blocks could not be checked. ${preview.failure}`);
  const free = ranges(preview.blocks);
  const closed = [...Map.groupBy(preview.closed_blocks.filter((block) => !free.includes(mhzRange(block))), ({ reason }) => reason)];
  const whyNot = ([reason, blocks]) => h("li", null, h("strong", null, `Not ${some(ranges(blocks), 3)}. `), withSiteNames(sites, reason));
  if (!free.length) {
    const others = closed.filter(([reason]) => reason !== preview.reason);
    return [
      h("p", { class: "alarm" }, icon("bad"), h("span", null, h("strong", null, "It can get no block. "), withSiteNames(sites, preview.reason))),
      others.length > 0 && h("ul", { class: "why-not" }, others.map(whyNot)),
    ];
  }
  const rest = free.length > MOST_SHOWN && muted(`and ${number(free.length - MOST_SHOWN)} more`);
  return [
    h("p", { class: "beside" }, muted(free.length > 1 ? "Could get one of" : "Could get"), free.slice(0, MOST_SHOWN).map((range) => badge("good", range)), rest),
    closed.length > 0 && h("ul", { class: "why-not" }, closed.map(whyNot)),
  ];
}
