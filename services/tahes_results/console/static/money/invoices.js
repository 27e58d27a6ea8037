// Invoices, remittance advices and credit notes, and what is still to be paid of them.
import { getAll, path, save, withQuery } from "../base/api.js";
import { time } from "../base/clock.js";
import { h } from "../base/dom.js";
import { amount, amountOrder, sumOf } from "../base/money.js";
import { may, session } from "../base/session.js";
import { participantLink } from "../operator/turnout.js";
import { roundLink } from "../pages/round-parts.js";
import { acting } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { actions, badge, button, card, empty, figures, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { detailsCard } from "./details.js";
import { doubtsNotice } from "./doubts.js";
import { recordPayment } from "./postings.js";

const REFRESH_MS = 30_000;
const MOST_ROWS = 1000;
const KINDS = { invoice: "Invoice", remittance: "Remittance advice", credit_note: "Credit note" };
const STATES = { open: ["open", "Open"], overdue: ["bad", "Overdue"], paid: ["good", "Settled"] };

function download(number) {
  return acting(() => save(`${number}.html`, withQuery(path`/v1/invoices/${number}`, { format: "html" })));
}

export function invoiceLink(number) {
  return button(number, download(number), "link", { title: "Download it to print" });
}

export function invoicesPage(signal) {
  const [totals, table] = [h("div", { class: "stack" }), invoiceTable(() => rows.refresh())];
  const whole = h("div", { class: "stack" }, totals, card("Documents", null, table.element));

  // However old it is, one that is open must not drop off the list.
  async function load() {
    const [newest, open] = await Promise.all([getAll("/v1/invoices", MOST_ROWS), getAll("/v1/invoices?status=open")]);
    const byNumber = new Map([...newest, ...open].map((one) => [one.number, one]));
    return Object.assign([...byNumber.values()], { isCut: newest.isCut });
  }

  function draw(found) {
    const unpaid = Map.groupBy(
      found.filter((one) => one.status !== "paid"),
      (one) => one.currency,
    );
    totals.replaceChildren(...[...unpaid].map(([currency, open]) => unpaidFigures(currency, open)));
    totals.hidden = !unpaid.size;
    table.show(found);
    return whole;
  }

  const rows = live(signal, load, draw, REFRESH_MS);
  const below = "A buyer gets an invoice for each round, a seller a remittance advice, and a refund a credit note.";
  return [
    pageHead({ title: "Invoices", below }),
    may("operate") && doubtsNotice(signal, rows.refresh),
    rows.element,
    detailsCard(signal, null),
  ];
}

function unpaidFigures(currency, open) {
  const figure = (label, some) =>
    some.length > 0 && [label, amount(sumOf(some.map((one) => one.outstanding))), currency];
  const invoices = open.filter((one) => one.kind === "invoice");
  return figures(
    figure("Unpaid invoices", invoices),
    figure(
      "Of that, overdue",
      invoices.filter((one) => one.status === "overdue"),
    ),
    figure(
      session.isOperator ? "For you to pay out" : "To be paid out to you",
      open.filter((one) => one.kind !== "invoice"),
    ),
  );
}

function invoiceTable(refresh) {
  const money = (title, name) => ({
    title,
    style: "number",
    value: (one) => amountOrder(one[name]),
    cell: (one) => `${amount(one[name])} ${one.currency}`,
  });
  const pay = (one) => acting(() => recordPayment(one, refresh, one.number));
  const controls = (one) =>
    actions(
      may("operate") && one.status !== "paid" && rowButton("Settle", one.number, pay(one)),
      rowButton("Download", one.number, download(one.number)),
    );
  const columns = [
    {
      title: "Document",
      value: (one) => one.number,
      cell: (one) => [
        h("span", { class: "tight" }, one.number),
        h("small", null, `${KINDS[one.kind]}, `, roundLink(one.round, one.region)),
      ],
    },
    session.isOperator && {
      title: "Participant",
      value: (one) => one.participant,
      cell: (one) => participantLink(one.participant),
    },
    { title: "Issued", value: (one) => Date.parse(one.issued_at), cell: (one) => time(one.issued_at) },
    {
      title: "Due",
      value: (one) => one.due_at && Date.parse(one.due_at),
      cell: (one) => one.due_at && time(one.due_at),
    },
    money("Total", "total"),
    money("Outstanding", "outstanding"),
    { title: "State", value: (one) => one.status, cell: (one) => badge(...STATES[one.status]) },
    { title: "", cell: controls },
  ];
  const filters = [
    ["All", () => true],
    ["Not settled", (one) => one.status !== "paid"],
    ["Overdue", (one) => one.status === "overdue"],
  ];
  const why = session.isOperator
    ? "Switch on invoices in a region's settings, and its later"
    : "If a region issues them, its";
  return new Table({
    label: "Invoices",
    columns,
    filters,
    search: (one) => [one.number, KINDS[one.kind], one.participant, one.recipient.legal_name, one.round, one.total],
    whenEmpty: empty("No invoices yet", `${why} binding rounds add them here as they clear.`),
  });
}
