// What rounds with a lease term left in the ledger: leases, sales, and what is owed.
import { getAll } from "../base/api.js";
import { now } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { may, session } from "../base/session.js";
import { band, count, dayAndTime } from "../base/words.js";
import { leaseControls } from "../operator/lease-end.js";
import { live } from "../ui/live.js";
import { badge, card, empty, pageHead } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { roundLink, term } from "./round-parts.js";
import { statementCard } from "./statement.js";

const MOST_ROWS = 5000;
const MOST_ENDS = 3;

export function leasesPage(signal) {
  const tables = [leaseTable(() => lists.refresh()), saleTable()];
  const cards = [card("Leases", null, tables[0].element), card("Sales", null, tables[1].element)];
  const none = h(
    "div",
    { class: "card" },
    empty("No leases or sales yet", "They appear here when a round with a lease term clears."),
  );
  const whole = h("div", { class: "stack" }, none, cards);

  function draw(found) {
    none.hidden = found.some((rows) => rows.length > 0);
    for (const [at, rows] of found.entries()) {
      tables[at].show(rows);
      cards[at].hidden = !rows.length;
    }
    return whole;
  }

  const lists = live(
    signal,
    () => Promise.all([getAll("/v1/leases", MOST_ROWS), getAll("/v1/sales", MOST_ROWS)]),
    draw,
  );
  const renewing = session.isOperator ? "" : " To keep a channel, bid for it in the round for the next term.";
  const below = `From every round that had a lease term, the latest first.${renewing}`;
  return [pageHead({ title: "Leases", below }), statementCard(signal), lists.element];
}

function state({ starts_at: startsAt, ends_at: endsAt, early_end: earlyEnd }) {
  if (now() >= Date.parse(endsAt) || endsAt === startsAt) return ["off", earlyEnd ? "Ended early" : "Ended"];
  return now() < Date.parse(startsAt) ? ["open", "To come"] : ["good", "In force"];
}

function text(title, field) {
  return { title, value: (row) => row[field], cell: (row) => named(row[field]) };
}

function endsOfSale(ends) {
  const line = (end) => h("small", null, `A lease was cut short to ${dayAndTime(end.ends_at)}: `, named(end.reason));
  const more = ends.length - MOST_ENDS;
  return [ends.slice(-MOST_ENDS).map(line), more > 0 && h("small", null, `So were ${count(more, "earlier lease")}.`)];
}

function refundOf({ refunded, currency }) {
  return refunded && h("small", null, amountOrder(refunded) ? `Refunded: ${amount(refunded)} ${currency}` : "No refund");
}

function lastColumns(title, field) {
  const why = ({ early_end: end, early_ends: ends }) =>
    end ? h("small", null, "Cut short: ", named(end.reason)) : endsOfSale(ends ?? []);
  return [
    {
      title: "Region",
      value: (row) => row.region,
      cell: (row) => roundLink(row.round, row.region, { title: row.round }),
    },
    {
      title: "Term",
      value: (row) => Date.parse(row.starts_at),
      cell: (row) => [term(row.starts_at, row.ends_at), why(row)],
    },
    { title: "State", value: (row) => state(row)[1], cell: (row) => badge(...state(row)) },
    {
      title,
      style: "number",
      value: (row) => amountOrder(row[field]),
      cell: (row) => [`${amount(row[field])} ${row.currency}`, refundOf(row)],
    },
  ];
}

function leaseTable(refresh) {
  const site = {
    ...text("Site", "site"),
    cell: (lease) => [named(lease.site), h("small", null, named(lease.site_name))],
  };
  const channel = {
    ...text("Channel", "channel"),
    cell: (lease) => [named(lease.channel), h("small", null, band(lease))],
  };
  const columns = [
    site,
    session.isOperator && text("Buyer", "buyer"),
    channel,
    ...lastColumns("Price", "price"),
    may("operate") && { title: "", cell: (lease) => leaseControls(lease, refresh) },
  ];
  const search = (lease) => [lease.site, lease.site_name, lease.buyer, lease.channel, lease.round, state(lease)[1]];
  return new Table({ label: "Leases", columns, search, pageSize: 10 });
}

function saleTable() {
  const columns = [
    text("Channel", "channel"),
    session.isOperator && text("Seller", "seller"),
    ...lastColumns("Payment", "payment"),
  ];
  const search = (sale) => [sale.channel, sale.seller, sale.round, state(sale)[1]];
  return new Table({ label: "Sales", columns, search, pageSize: 10 });
}
