// What rounds with a lease term left in the ledger: leases, sales, and what is owed.
import { get, getAll, save } from "../base/api.js";
import { now } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { session } from "../base/session.js";
import { band, dayAndTime, number } from "../base/words.js";
import { acting } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { badge, button, card, empty, figures, icon, notice, pageHead } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { roundLink, term } from "./round-parts.js";

const MOST_ROWS = 5000;
const STATEMENT = "/v1/statement?skip_archived=true";

export function leasesPage(signal) {
  const load = () =>
    Promise.all([get(STATEMENT), getAll("/v1/leases", MOST_ROWS), getAll("/v1/sales", MOST_ROWS)]);
  const controls = button(
    [icon("download"), "Statement"],
    acting(() => save("statement.csv", `${STATEMENT}&format=csv&per_round=true`)),
  );
  return [
    pageHead({ title: "Leases", below: "From every round that had a lease term, the latest first.", controls }),
    live(signal, load, draw).element,
  ];
}

function draw([statement, leases, sales]) {
  const period = statement.since && `The totals and the statement cover those cleared since ${dayAndTime(statement.since)}.`;
  const none = empty("No leases or sales yet", "They appear here when a round with a lease term clears.");
  return [
    period && notice("note", `Earlier rounds have been archived. ${period}`),
    !leases.length && !sales.length && h("div", { class: "card" }, none),
    statement.totals.map(totals),
    leases.length > 0 && card("Leases", null, leaseTable(leases)),
    sales.length > 0 && card("Sales", null, saleTable(sales)),
  ];
}

function totals({ currency, leases, sales, owes, is_owed: isOwed, balance }) {
  const { isOperator } = session;
  return figures(
    (isOperator || leases > 0) && ["Leases", number(leases)],
    (isOperator || sales > 0) && ["Sales", number(sales)],
    (isOperator || leases > 0) && [isOperator ? "Buyers owe" : "You owe", amount(owes), currency],
    (isOperator || sales > 0) && [isOperator ? "Sellers are owed" : "You are owed", amount(isOwed), currency],
    isOperator && ["Surplus", amount(balance), currency],
  );
}

function state({ starts_at: startsAt, ends_at: endsAt, early_end: earlyEnd }) {
  if (now() >= Date.parse(endsAt)) return ["off", earlyEnd ? "Ended early" : "Ended"];
  return now() < Date.parse(startsAt) ? ["open", "To come"] : ["good", "In force"];
}

function text(title, field) {
  return { title, value: (row) => row[field], cell: (row) => named(row[field]) };
}

function lastColumns(title, field) {
  const why = ({ early_end: end }) => end && h("small", null, "Cut short: ", named(end.reason));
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
      cell: (row) => `${amount(row[field])} ${row.currency}`,
    },
  ];
}

function leaseTable(leases) {
  const channel = {
    ...text("Channel", "channel"),
    cell: (lease) => [named(lease.channel), h("small", null, band(lease))],
  };
  const columns = [
    text("Site", "site"),
    session.isOperator && text("Buyer", "buyer"),
    channel,
    ...lastColumns("Price", "price"),
  ];
  const search = (lease) => [lease.site, lease.buyer, lease.channel, lease.round, state(lease)[1]];
  return new Table({ label: "Leases", columns, search, pageSize: 10 }, leases).element;
}

function saleTable(sales) {
  const columns = [
    text("Channel", "channel"),
    session.isOperator && text("Seller", "seller"),
    ...lastColumns("Payment", "payment"),
  ];
  const search = (sale) => [sale.channel, sale.seller, sale.round, state(sale)[1]];
  return new Table({ label: "Sales", columns, search, pageSize: 10 }, sales).element;
}
