// The operator's forms that add a line to an account: a posting, and the reversal of one.
import { getAll, newRequestId, path, send, withQuery } from "../base/api.js";
import { h, named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { dayAndTime } from "../base/words.js";
import { confirmStep, openDialog, toast } from "../ui/dialog.js";
import { amountField, choice, explainedChoice, field, reading, reasonField, row, valuesOf } from "../ui/fields.js";
import { doubts, newestLines, post } from "./doubts.js";

const NO_DOCUMENT = "none";
const POSTINGS = [
  ["payment", "Payment", "The participant has paid you."],
  ["payout", "Payout", "You have paid the participant."],
  ["credit", "Credit", "You let it off this amount."],
  ["charge", "Charge", "You bill it this amount."],
];

export function unsigned(sum) {
  return sum.replace("-", "");
}

function standing(balance, currency) {
  const sum = `${amount(unsigned(balance))} ${currency}`;
  if (!amountOrder(balance)) return "is settled";
  return balance.startsWith("-") ? `is owed ${sum}` : `owes ${sum}`;
}

function isAlike(one, other) {
  return one.kind === other.kind && amountOrder(unsigned(one.amount)) === amountOrder(unsigned(other.amount));
}

/** It first reads the account afresh. `settled` is the number of a document to start with. */
export async function recordPayment({ participant, currency }, refresh, settled = "") {
  const [[newest], unpaid] = await Promise.all([
    newestLines(participant, currency),
    getAll(withQuery("/v1/invoices", { participant, status: "open" })),
  ]);
  const balance = newest?.balance ?? "0";
  const open = unpaid.filter((one) => one.currency === currency).reverse();
  const fields = postingFields(currency, balance, open, settled);
  let requestId;

  async function record(body) {
    const line = await post({ participant, body });
    toast(h("span", null, "Recorded. ", named(participant), ` ${standing(line.balance, currency)}.`));
    refresh();
  }

  async function submit() {
    const values = { ...valuesOf(fields), currency };
    // Typed in again after a lost reply, it is the same posting.
    const isSame = (one) =>
      one.participant === participant && one.body.currency === currency && isAlike(one.body, values);
    requestId ??= doubts().find(isSame)?.body.request_id ?? newRequestId();
    const body = { ...values, request_id: requestId };
    const isTwin = (line) => isAlike(line, body) && line.reference === body.reference && !line.reversed_by;
    const twin = (await newestLines(participant, currency)).find(isTwin);
    if (!twin || twin.request_id === requestId) return record(body);
    return confirmStep({
      title: "This looks like a repeat",
      text: `Line ${twin.number}, of ${dayAndTime(twin.at)}, has the same amount and reference.`,
      verb: "Record it a second time",
      leave: "Do not record it",
      run: () => record(body),
    });
  }

  const about = h("p", null, named(participant), ` ${standing(balance, currency)}.`);
  const content = [
    about,
    open.length > 0 && fields.invoice.element,
    fields.kind.element,
    row(fields.amount, fields.reference),
  ];
  openDialog({ title: "Record a payment", content, verb: "Record it", submit });
}

/** Choosing a document fills in the kind and the amount that would settle it. */
function postingFields(currency, balance, open, settled) {
  const documents = open.map((one) => [
    one.number,
    `${one.number}: ${amount(one.outstanding)} ${currency} outstanding`,
  ]);
  const hint = "An invoice stays open, and falls overdue, until payments name it.";
  const settles = choice(
    "What it settles",
    [["", "Choose…"], ...documents, [NO_DOCUMENT, "None of these"]],
    settled,
    hint,
  );
  settles.input.required = true;
  const fields = {
    invoice: reading(settles, (number) => (number === NO_DOCUMENT ? null : number)),
    kind: explainedChoice("Kind", POSTINGS, balance.startsWith("-") ? "payout" : "payment"),
    amount: amountField(`Amount (${currency})`, { required: true, autofocus: !open.length || Boolean(settled) }),
    reference: field("Reference", { required: true, maxlength: 500 }, "Such as the bank's. They can read it."),
  };
  let suggested = "";
  function suggest() {
    const chosen = open.find((one) => one.number === fields.invoice.value);
    if (!chosen) return;
    const kind = chosen.kind === "invoice" ? "payment" : "payout";
    fields.kind.element.querySelector(`[value=${kind}]`).checked = true;
    // What the clerk has typed is what the bank says.
    if (fields.amount.value === suggested) fields.amount.input.value = suggested = chosen.outstanding;
  }
  fields.invoice.input.addEventListener("change", suggest);
  suggest();
  return fields;
}

export function canBeUndone(line) {
  return POSTINGS.some(([kind]) => kind === line.kind) && !line.reversed_by;
}

export function undoPosting({ participant, currency }, line, refresh) {
  const reference = reasonField("The participant can read it.");
  const url = path`/v1/participants/${participant}/accounts/${currency}/lines/${line.number}/reverse`;

  async function submit() {
    // A line is reversed only once, so after a lost reply it is safe to press again.
    const reversal = await send("POST", url, valuesOf({ reference })).finally(refresh);
    toast(h("span", null, "Undone. ", named(participant), ` ${standing(reversal.balance, currency)}.`));
  }

  const reopens = line.invoice && ` That much of ${line.invoice} is outstanding again.`;
  openDialog({
    title: `Undo the ${line.kind} of ${amount(unsigned(line.amount))} ${currency}?`,
    content: [
      h("p", null, `Line ${line.number} (`, named(line.reference), ") stays, and a new line cancels it.", reopens),
      reference.element,
    ],
    verb: "Undo it",
    isDangerous: true,
    submit,
  });
}
