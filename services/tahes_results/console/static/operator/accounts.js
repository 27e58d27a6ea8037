// Every participant's balance, and the forms that change an account.
import { getAll, newRequestId, path, send } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { may } from "../base/session.js";
import { openDialog, toast } from "../ui/dialog.js";
import { amountField, explainedChoice, field, optional, row, valuesOf } from "../ui/fields.js";
import { liveTable } from "../ui/live.js";
import { actions, card, empty, muted, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { participantLink } from "./turnout.js";

const POSTINGS = [
  ["payment", "Payment", "The participant has paid you."],
  ["payout", "Payout", "You have paid the participant."],
  ["credit", "Credit", "You let it off this amount."],
  ["charge", "Charge", "You bill it this amount."],
];

function standing(balance, currency) {
  const sum = `${amount(balance.replace("-", ""))} ${currency}`;
  if (!amountOrder(balance)) return "is settled";
  return balance.startsWith("-") ? `is owed ${sum}` : `owes ${sum}`;
}

export function accountsPage(signal) {
  const money = (title, name) => ({
    title,
    style: "number",
    value: (one) => amountOrder(one[name]),
    cell: (one) => (one[name] === null ? muted("None") : amount(one[name])),
  });
  const controls = (one) =>
    actions(
      rowButton("Set limits", one.participant, () => setLimits(one, rows.refresh)),
      rowButton("Record a payment", one.participant, () => recordPayment(one, rows.refresh)),
    );
  const columns = [
    { title: "Participant", value: (one) => one.participant, cell: (one) => participantLink(one.participant) },
    { title: "Currency", value: (one) => one.currency },
    money("Balance", "balance"),
    money("Exposure", "exposure"),
    money("Credit limit", "credit_limit"),
    money("Highest bid", "max_bid"),
    may("operate") && { title: "", cell: controls },
  ];
  const filters = [
    ["Everybody", () => true],
    ["Those who owe", (one) => amountOrder(one.balance) > 0],
    ["Those who are owed", (one) => amountOrder(one.balance) < 0],
  ];
  const whenEmpty = empty(
    "No accounts yet",
    "One opens when a binding round clears, or when you set a limit on a participant's page.",
  );
  const table = new Table({
    label: "Accounts",
    columns,
    filters,
    whenEmpty,
    search: (one) => [one.participant, one.currency],
  });
  const rows = liveTable(signal, () => getAll("/v1/accounts"), table);
  const below = "A balance above zero is owed to you. TAHES keeps count, and moves no money.";
  return [pageHead({ title: "Accounts", below }), card("Balances and limits", null, rows.element)];
}

export function recordPayment({ participant, currency, balance }, refresh) {
  const fields = {
    kind: explainedChoice("Kind", POSTINGS, balance.startsWith("-") ? "payout" : "payment"),
    amount: amountField(`Amount (${currency})`, { required: true }),
    reference: field("Reference", { required: true, maxlength: 500 }, "Such as the bank's. They can read it."),
  };
  const requestId = newRequestId();

  async function submit() {
    const body = { ...valuesOf(fields), currency, request_id: requestId };
    const line = await send("POST", path`/v1/participants/${participant}/postings`, body);
    toast(h("span", null, "Recorded. ", named(participant), ` ${standing(line.balance, currency)}.`));
    refresh();
  }

  const about = h(
    "p",
    null,
    named(participant),
    ` ${standing(balance, currency)}. A mistake is undone by the opposite entry.`,
  );
  const content = [about, fields.kind.element, row(fields.amount, fields.reference)];
  openDialog({ title: "Record a payment", content, verb: "Record it", submit });
}

export function setLimits(account, refresh) {
  const { participant, currency } = account;
  const limit = (label, value, hint) =>
    optional(amountField(`${label} (${currency})`, { value }, `${hint} Empty: no limit.`));
  const fields = {
    max_bid: limit(
      "Highest bid",
      account.operator_max_bid,
      "A higher one is refused, which catches a slipped decimal point.",
    ),
    credit_limit: limit(
      "Credit limit",
      account.credit_limit,
      "The most for its balance plus its open bids. Amounts are sealed, so each bid counts as the highest bid, for each channel that its site may win.",
    ),
  };

  async function submit() {
    await send("PUT", path`/v1/participants/${participant}/limits/${currency}`, valuesOf(fields));
    toast("The limits are saved. Bids that were accepted earlier stay.");
    refresh();
  }

  const content = [fields.max_bid.element, fields.credit_limit.element];
  openDialog({ title: ["Limits of ", named(participant)], content, verb: "Save", submit });
}
