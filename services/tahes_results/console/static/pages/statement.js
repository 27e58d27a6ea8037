// What was traded in the rounds that cleared in a period.
import { get, save, withQuery } from "../base/api.js";
import { now } from "../base/clock.js";
import { h } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { session } from "../base/session.js";
import { dayAndTime, number, timeZone } from "../base/words.js";
import { participantLink } from "../operator/turnout.js";
import { acting } from "../ui/dialog.js";
import { choice, field, onlyIf } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { button, card, empty, figures, icon, notice, problem } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const PERIODS = [
  ["all", "All time"],
  ["0", "This month"],
  ["-1", "Last month"],
  ["days", "Chosen days"],
];

export function statementCard(signal) {
  const period = choice("Period", PERIODS);
  const [first, last] = ["First day", "Last day"].map((label) =>
    field(label, { type: "date", min: "1970-01-02", max: "2199-12-30" }),
  );

  /** From one midnight up to another, in the browser's zone. */
  function bounds() {
    if (period.value === "all") return {};
    if (period.value === "days") return { since: midnight(first, 0), until: midnight(last, 1) };
    const today = new Date(now());
    const month = (ahead) =>
      new Date(today.getFullYear(), today.getMonth() + Number(period.value) + ahead).toISOString();
    return { since: month(0), until: month(1) };
  }

  const url = (more) => withQuery("/v1/statement", { skip_archived: true, ...bounds(), ...more });
  // A refusal takes the place of the figures, which would otherwise pass for those of the new period.
  const load = () => get(url()).catch((error) => (error.status === undefined ? Promise.reject(error) : { error }));
  const statement = live(signal, load, (found) =>
    found.error ? problem(found.error, button("Try again", statement.refresh, "small")) : draw(found, bounds()),
  );
  const days = onlyIf(period, () => period.value === "days", first.element, last.element);
  const download = acting(() => save("statement.csv", url({ format: "csv", per_round: true })));
  const tools = h("div", { class: "card-tools", onchange: statement.refresh }, period.element, days);
  return card("Statement", button([icon("download"), "Statement"], download, "small"), tools, statement.element);
}

function midnight({ value, input }, daysLater) {
  if (!value || !input.validity.valid) return null;
  const [year, month, day] = value.split("-").map(Number);
  return new Date(year, month - 1, day + daysLater).toISOString();
}

function draw({ since, until, lines, totals }, asked) {
  const isCut = since && Date.parse(since) !== Date.parse(asked.since);
  const span = [since && ` from ${dayAndTime(since)}`, until && ` before ${dayAndTime(until)}`]
    .filter(Boolean)
    .join(" and");
  const about = `Binding rounds that cleared${span ? `${span}, ${timeZone()} time` : " at any time"}.`;
  const account = h(
    "a",
    { href: session.isOperator ? "#/accounts" : "#/account" },
    session.isOperator ? "Accounts" : "Account",
  );
  return [
    isCut && notice("note", "Earlier rounds have been archived, so the period starts after them."),
    h(
      "p",
      { class: "card-note muted" },
      about,
      " Payments and refunds are not counted here: what is owed now is under ",
      account,
      ".",
    ),
    totals.length ? totals.map(totalFigures) : empty("Nothing was traded in this period"),
    session.isOperator && lines.length > 0 && lineTable(lines),
  ];
}

function totalFigures({ currency, leases, sales, owes, is_owed: isOwed, balance, fees }) {
  const { isOperator } = session;
  return figures(
    (isOperator || leases > 0) && ["Leases", number(leases)],
    (isOperator || sales > 0) && ["Sales", number(sales)],
    (isOperator || leases > 0) && [isOperator ? "Leases cost" : "Your leases cost", amount(owes), currency],
    (isOperator || sales > 0) && [isOperator ? "Sales earned" : "Your sales earned", amount(isOwed), currency],
    isOperator && ["Surplus", amount(balance), currency],
    fees && [isOperator ? "Your fees, besides" : "Fees, besides", amount(fees), currency],
  );
}

function lineTable(lines) {
  const tally = (title, name) => ({
    title,
    style: "number",
    value: (line) => line[name],
    cell: (line) => number(line[name]),
  });
  const money = (title, name) => ({
    title,
    style: "number",
    value: (line) => amountOrder(line[name]),
    cell: (line) => `${amount(line[name])} ${line.currency}`,
  });
  const columns = [
    { title: "Participant", value: (line) => line.participant, cell: (line) => participantLink(line.participant) },
    tally("Leases", "leases"),
    tally("Sales", "sales"),
    money("Leases cost", "owes"),
    money("Sales earned", "is_owed"),
    lines[0].fees && money("Fees", "fees"),
  ];
  return new Table({ label: "Statement", columns, search: (line) => [line.participant], pageSize: 5 }, lines).element;
}
