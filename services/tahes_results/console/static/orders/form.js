// Asks what a buyer needs, shows the price, and orders it.
import { newRequestId, path, send } from "../base/api.js";
import { now, time } from "../base/clock.js";
import { fill, h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { keep, recall } from "../base/session.js";
import { plain } from "../base/wording.js";
import { count, some, timeZone } from "../base/words.js";
import { siteChooser } from "../packages/choosers.js";
import { term } from "../pages/round-parts.js";
import { openDialog } from "../ui/dialog.js";
import { numberField, row, timeField, valuesOf } from "../ui/fields.js";
import { actions, button, card, facts, notice, problem } from "../ui/parts.js";

const DAY_MS = 86_400_000;
const LEAD_MS = 600_000;

export function block({ low_mhz: low, high_mhz: high }) {
  return `${low}–${high} MHz`;
}

/** The same lines for a quote and for an order. */
export function priceFacts(priced) {
  const money = (text) => `${amount(text)} ${priced.currency}`;
  const hasFee = priced.total !== priced.price;
  return facts(
    ["Block", block(priced)],
    ["Channels", named(some(priced.channels))],
    ["Charged for", count(priced.days, "day")],
    ["Price", hasFee && money(priced.price)],
    ["Fee", hasFee && money(priced.fee)],
    ["Total", h("strong", null, money(priced.total))],
  );
}

export function orderForm(region, posted, sites) {
  const chosen = { sites: sites.length === 1 ? [sites[0].site] : [] };
  const chooser = siteChooser(new Map(sites.map((site) => [site.site, site])), chosen, (ids) => {
    chosen.sites = ids;
    chooser.update();
    forget();
  });
  const tomorrow = new Date(now() + DAY_MS).setHours(0, 0, 0, 0);
  const narrowest = Math.min(...posted.map((channel) => channel.bandwidth_mhz));
  // What the buyer chose on the public page, if it came from there and those days are not over.
  const chosenThere = recall(`lease ${region.id}`);
  const wished = Date.parse(chosenThere?.ends_at) > now() + LEAD_MS && chosenThere;
  const [from, until] = wished ? [Math.max(Date.parse(wished.starts_at), now() + LEAD_MS), Date.parse(wished.ends_at)] : [tomorrow, tomorrow + DAY_MS];
  const fields = {
    bandwidth_mhz: numberField("Width (MHz)", wished ? wished.bandwidth_mhz : narrowest, { required: true, min: 0 }, "In one piece, at every site."),
    starts_at: timeField("From", from, { required: true }, `In ${timeZone()} time.`),
    ends_at: timeField("Until", until, { required: true }, `Within ${count(region.order_horizon_days, "day")} from now.`),
  };
  const answer = h("div", { class: "stack", "aria-live": "polite" });
  let asked = 0;

  /** A price is shown only beside the request that it answers. */
  function forget() {
    asked += 1;
    fill(answer);
  }

  async function ask() {
    forget();
    const [mine, wish] = [asked, { sites: chosen.sites, ...valuesOf(fields) }];
    if (!wish.sites.length) return fill(answer, notice("bad", h("p", null, "Choose at least one site.")));
    const shown = await send("POST", path`/v1/regions/${region.id}/quotes`, wish).then(
      (quote) => (quote.channels.length ? offer(wish, quote) : instead(wish, quote)),
      problem,
    );
    return mine === asked && fill(answer, shown);
  }

  function offer(wish, quote) {
    return [priceFacts(quote), actions(button("Order it", () => confirmOrder(region, wish, quote), "primary"))];
  }

  function instead(wish, { reason, widest_free_mhz: widest, free_from: from }) {
    function change(values) {
      for (const [name, value] of Object.entries(values)) fields[name].input.value = value;
      ask();
    }
    // The fields hold whole minutes, and the term must not start before the block is free.
    const start = Math.ceil(Date.parse(from) / 60_000) * 60_000;
    const end = start + Date.parse(wish.ends_at) - Date.parse(wish.starts_at);
    const local = (at) => timeField("", at).input.value;
    const later = () => change({ starts_at: local(start), ends_at: local(end) });
    const ways = [
      widest && button(`Try ${widest} MHz`, () => change({ bandwidth_mhz: widest })),
      from && button(["Try from ", time(from)], later),
    ];
    return notice("note", h("p", null, `${wish.bandwidth_mhz} MHz is not free. ${plain(reason)}`), (widest || from) && actions(ways));
  }

  function onsubmit(event) {
    event.preventDefault();
    ask();
  }

  chooser.update();
  const content = [chooser.element, row(...Object.values(fields)), actions(h("button", null, "Show the price")), answer];
  return card("What do you need?", null, h("form", { class: "stack order-form", onsubmit, oninput: forget }, content));
}

function confirmOrder(region, wish, quote) {
  async function submit() {
    // Kept until an answer comes, so that ordering the same again, even after a reload, cannot lease it twice.
    const name = `order ${JSON.stringify([region.id, wish])}`;
    const body = recall(name) ?? { ...wish, max_price: quote.price, request_id: newRequestId() };
    keep(name, body);
    try {
      const order = await send("POST", path`/v1/regions/${region.id}/orders`, body);
      location.hash = `#/orders/${order.id}`;
    } catch (error) {
      if (error.status >= 400 && error.status < 500) keep(name, null);
      else error.message = "No answer came, so the order may or may not have gone through. Press “Lease it” again to find out. It cannot be placed twice.";
      throw error;
    }
    keep(name, null);
  }
  const content = [
    facts(["Sites", named(some(wish.sites))], ["Term", term(wish.starts_at, wish.ends_at)]),
    priceFacts(quote),
    h("p", null, "You lease it at once and cannot take it back. If this block has just gone, you get another as wide for no more, or nothing."),
    region.disclose_parties && h("p", null, "The sellers will learn who you are, and where these sites are."),
    region.lease_terms && h("details", null, h("summary", null, "The terms of the lease"), h("p", null, named(region.lease_terms))),
  ];
  openDialog({ title: "Lease this block?", content, verb: "Lease it", isDangerous: true, submit });
}
