// One order that was filled.
import { get, path, save } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { session } from "../base/session.js";
import { term } from "../pages/round-parts.js";
import { acting } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { badge, button, card, empty, facts, pageHead } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";
import { block, priceFacts } from "./form.js";

/** The ledger gives an order's id wherever it would give a round's. */
export function isOrder(id) {
  return /-order[0-9a-f]{12}$/.test(id);
}

/**
 * @param {AbortSignal} signal
 * @param {string} id
 */
export function orderPage(signal, id) {
  const url = path`/v1/orders/${id}`;
  const load = () => get(url).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
  return live(signal, load, (order) => (order ? drawn(order, url) : notShown())).element;
}

function drawn(order, url) {
  const columns = [
    { title: "Site", value: ({ site }) => site, cell: ({ site }) => named(site) },
    { title: "Channel", value: ({ channel }) => channel, cell: ({ channel }) => named(channel) },
    moneyColumn("Price", "price", order.currency),
  ];
  const about = facts(
    ["Buyer", session.isOperator && named(order.buyer)],
    ["Term", term(order.starts_at, order.ends_at)],
    ["Ordered", time(order.ordered_at)],
  );
  const rest = h("p", null, "See ", h("a", { href: "#/leases" }, "Leases"), " for any early end. Its ", h("a", { href: "#/contracts" }, "contracts"), " and ", h("a", { href: "#/invoices" }, "invoices"), " are with the others, if the region issues them.");
  return [
    pageHead({
      above: [h("a", { href: `#/lease/${order.region}` }, order.region), " / Order"],
      title: block(order),
      beside: badge("good", "Leased"),
      below: order.id,
      controls: button("Download the signed order", acting(() => save(`${order.id}.json`, url))),
    }),
    card("The order", null, about, priceFacts(order), rest),
    card("Its leases", null, new Table({ label: "Leases", columns, search: ({ site }) => [site] }, order.leases).element),
  ];
}

function notShown() {
  const help = ["Only its buyer and the operator can open an order, until it is archived. A seller finds its part under ", h("a", { href: "#/leases" }, "Leases"), "."];
  return [pageHead({ title: "An order at a posted price" }), h("div", { class: "card" }, empty("It is not yours to see", ...help))];
}
