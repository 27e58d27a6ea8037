// A participant's accounts: balance, limits and lines. The operator is shown the same.
import { get, path, save, send, withQuery } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { may, session } from "../base/session.js";
import { detailsCard } from "../money/details.js";
import { invoiceLink } from "../money/invoices.js";
import { canBeUndone, undoPosting } from "../money/postings.js";
import { keyName } from "../pages/keys.js";
import { roundLink } from "../pages/round-parts.js";
import { acting, openDialog, toast } from "../ui/dialog.js";
import { amountField } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { actions, button, card, empty, figures, icon, pageHead, rowButton } from "../ui/parts.js";
import { Table, moneyColumn } from "../ui/table.js";

const REFRESH_MS = 10_000;
const MOST_LINES = 1000;
const KINDS = {
  round: "Round",
  fee: "Fee",
  refund: "Refund",
  fee_refund: "Refund of fee",
  reversal: "Reversal",
  payment: "Payment received",
  payout: "Paid out",
  credit: "Credit",
  charge: "Charge",
};

export function accountPage(signal) {
  const setLimit = (account) =>
    may("administer") && button("Set your highest bid", () => askForOwnLimit(account, view.refresh), "small");
  const view = accountView(signal, session.identity.id, setLimit);
  const below = "A balance above zero is what you owe. TAHES keeps count, and moves no money.";
  return [pageHead({ title: "Account", below }), view.element, detailsCard(signal, session.identity.id)];
}

/**
 * One account for each currency that the participant deals in, or else that a region uses. `controls(account)`
 * gives more buttons for each, from the reply of its route. Gives `{element, refresh}`.
 */
export function accountView(signal, participant, controls) {
  const whenEmpty = empty("No account yet", "There will be one for the currency of each region.");
  const draw = (accounts) =>
    accounts.length
      ? accounts.map((one) => accountOf(one, controls(one), view.refresh))
      : h("div", { class: "card" }, whenEmpty);
  const view = live(signal, () => loadAccounts(participant), draw, REFRESH_MS);
  return view;
}

export function accountUrl(participant, currency) {
  return path`/v1/participants/${participant}/accounts/${currency}`;
}

async function loadAccounts(participant) {
  let { currencies } = await get(path`/v1/participants/${participant}/currencies`);
  if (!currencies.length) {
    const { regions } = await get("/v1/console/overview");
    currencies = [...new Set(regions.map((one) => one.currency))].sort();
  }
  return Promise.all(currencies.map((code) => get(withQuery(accountUrl(participant, code), { limit: MOST_LINES }))));
}

function accountOf(account, controls, refresh) {
  const { participant, currency, balance, credit_limit: credit, max_bid: highest } = account;
  const [owes, isOwed] = session.isOperator ? ["Owes", "Is owed"] : ["You owe", "You are owed"];
  const sum = (text) => (text ? [amount(text), currency] : ["No limit"]);
  const file = (words, format) =>
    button(
      [icon("download"), words],
      acting(() => save(`account-${currency}.${format}`, withQuery(accountUrl(participant, currency), { format }))),
      "small",
    );
  const sign = amountOrder(balance);
  const held = "Until its round ends, each bid in a binding round holds credit as if it were the highest allowed.";
  return [
    figures(
      [sign > 0 ? owes : sign < 0 ? isOwed : "Balance", ...sum(balance.replace("-", ""))],
      ["Highest bid allowed", ...sum(highest)],
      ["Credit limit", ...sum(credit)],
      credit && ["Held for open bids", ...sum(account.exposure)],
    ),
    card(
      `Account in ${currency}`,
      actions(controls, account.items.length > 0 && [file("CSV", "csv"), file("Excel", "xlsx")]),
      credit && h("p", { class: "muted" }, `What is owed and what is held must fit the credit limit. ${held}`),
      lineTable(account, refresh),
    ),
  ];
}

function lineTable(account, refresh) {
  const { currency, items, next_cursor: more } = account;
  const what = (line) => [
    KINDS[line.kind] ?? line.kind,
    line.reverses && h("small", null, `Undoes line ${line.reverses}`),
    line.reversed_by && h("small", null, `Undone by line ${line.reversed_by}`),
  ];
  const poster = ({ posted_by: key }) => session.isOperator && key && h("small", null, named(keyName(key)));
  const undo = (line) => rowButton("Undo", `line ${line.number}`, () => undoPosting(account, line, refresh));
  const about = ({ round, site, channel, reference, invoice }) => [
    round && roundLink(round),
    site && h("small", null, named(site), " on ", named(channel)),
    reference && h("div", null, named(reference)),
    invoice && h("small", null, invoiceLink(invoice)),
  ];
  const columns = [
    { title: "Line", value: (line) => line.number },
    { title: "What", value: (line) => KINDS[line.kind] ?? line.kind, cell: what },
    { title: "When", cell: (line) => [time(line.at), poster(line)] },
    { title: "For", cell: about },
    moneyColumn("Amount", "amount", currency),
    moneyColumn("Balance", "balance", currency),
    may("operate") && { title: "", cell: (line) => canBeUndone(line) && undo(line) },
  ];
  const options = {
    label: `Lines in ${currency}`,
    columns,
    search: (line) => [KINDS[line.kind], line.round, line.site, line.reference, line.invoice, line.amount],
    whenEmpty: empty("No lines yet", "A binding round adds one when it clears, and so does each payment."),
  };
  return new Table(options, Object.assign([...items], { isCut: Boolean(more) })).element;
}

function askForOwnLimit({ participant, currency, own_max_bid: own, operator_max_bid: operators }, done) {
  const also = operators ? ` The operator's limit of ${amount(operators)} applies too.` : "";
  const hint = `A bid above it is refused, which catches a slipped decimal point. Leave it empty for no limit of your own.${also}`;
  const highest = amountField(`Highest bid (${currency})`, { value: own }, hint);
  async function submit() {
    await send("PUT", path`/v1/participants/${participant}/limits/${currency}`, { max_bid: highest.value || null });
    toast("Your limit is saved. Bids that are in force stay.");
    done();
  }
  openDialog({ title: "Your highest bid", content: highest.element, verb: "Save", submit });
}
