// Lease now: a region's posted prices, a buyer's form, and the orders that were filled.
import { get, getAll, path, send } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { may, session } from "../base/session.js";
import { band, some } from "../base/words.js";
import { loadInOrder } from "../pages/catalog.js";
import { regionLink, term } from "../pages/round-parts.js";
import { openDialog, toast } from "../ui/dialog.js";
import { amountField, optional } from "../ui/fields.js";
import { live, liveTable } from "../ui/live.js";
import { actions, card, empty, pageHead, rowButton } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";
import { block, orderForm } from "./form.js";

const REFRESH_MS = 3000;
const MOST_ORDERS = 1000;

export function leaseNowLink(region) {
  return h("a", { class: "button", href: `#/lease/${region}` }, session.isOperator ? "Orders" : "Lease now");
}

/**
 * @param {AbortSignal} signal
 * @param {string} id
 */
export function leaseNowPage(signal, id) {
  const url = path`/v1/regions/${id}`;
  const load = () =>
    Promise.all([get(url), loadInOrder(`${url}/channels`), session.isOperator ? [] : loadInOrder(`${url}/availability`)]);
  const page = live(signal, load, draw);

  function draw([region, channels, sites]) {
    const posted = channels.filter((channel) => channel.posted_price);
    const orders = liveTable(signal, () => getAll(`${url}/orders`, MOST_ORDERS), orderTable(region), REFRESH_MS);
    return [
      sites.length > 0 && posted.length > 0 && may("trade") && orderForm(region, posted, sites),
      priceCard(region, channels, page.refresh),
      (session.isOperator || sites.length > 0) && card(session.isOperator ? "Orders" : "Your orders", null, orders.element),
    ];
  }

  const head = pageHead({
    above: [h("a", { href: "#/" }, "Overview"), " / ", regionLink(id)],
    title: session.isOperator ? "Orders at posted prices" : "Lease now",
    below: "A channel with a posted price can be leased at once, with no auction. The first to order is served.",
  });
  return [head, page.element];
}

function priceCard(region, channels, refresh) {
  const maySet = ({ seller, bandwidth_mhz: width }) => width && (may("operate") || (may("trade") && seller === session.identity.id));
  const rows = channels.filter((channel) => channel.posted_price || maySet(channel));
  const change = (channel) =>
    maySet(channel) && actions(rowButton(channel.posted_price ? "Change" : "Post a price", channel.id, () => postPrice(region, channel, refresh)));
  const columns = [
    { title: "Channel", value: ({ id }) => id, cell: ({ id }) => named(id) },
    rows.some(({ area }) => area) && { title: "Area", value: ({ area }) => area ?? "", cell: ({ area }) => area && named(area) },
    { title: "Band", style: "tight", value: (channel) => channel.frequency_mhz, cell: band },
    moneyColumn("For one site, a day", "posted_price", region.currency),
    rows.some(maySet) && { title: "", cell: change },
  ];
  const whenEmpty = empty("No seller has posted a price here", "The channels of this region are leased in its rounds.");
  const search = ({ id, area }) => [id, area];
  return card("Posted prices", null, new Table({ label: "Posted prices", columns, search, whenEmpty }, rows).element);
}

function postPrice(region, channel, refresh) {
  const hint = "A part of a day counts as a day. Leave it empty to take no more orders; leases that exist stand.";
  const price = optional(amountField(`Price for one site for one day (${region.currency})`, { value: channel.posted_price }, hint));
  const fee = Number(region.seller_fee_percent) > 0 && ` The exchange keeps ${region.seller_fee_percent}% of what you are paid.`;
  async function submit() {
    await send("PUT", path`/v1/regions/${region.id}/channels/${channel.id}/posted-price`, { posted_price: price.value });
    toast(price.value ? "The price is posted." : "The price is lifted.");
    refresh();
  }
  const about = h("p", null, "Any buyer can then lease it at this price, without asking first.", fee);
  openDialog({ title: ["Posted price of ", named(channel.id)], content: [about, price.element], verb: "Save", submit });
}

function orderTable({ currency }) {
  const columns = [
    { title: "Block", value: (order) => order.low_mhz, cell: (order) => h("a", { href: `#/orders/${order.id}` }, block(order)) },
    session.isOperator && { title: "Buyer", value: ({ buyer }) => buyer, cell: ({ buyer }) => named(buyer) },
    { title: "Sites", cell: ({ sites }) => named(some(sites)) },
    { title: "Term", value: (order) => order.starts_at, cell: (order) => term(order.starts_at, order.ends_at) },
    moneyColumn("Total", "total", currency),
  ];
  const search = ({ id, buyer, sites }) => [id, buyer, ...sites];
  return new Table({ label: "Orders", columns, search, whenEmpty: empty("No orders yet") });
}
