// Every participant's balance, and the forms that change an account.
import { get, getAll, path, send, withQuery } from "../base/api.js";
import { named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { may } from "../base/session.js";
import { doubtsNotice } from "../money/doubts.js";
import { recordPayment } from "../money/postings.js";
import { accountUrl } from "../participant/account.js";
import { acting, openDialog, toast } from "../ui/dialog.js";
import { unsavedChanges } from "../ui/editing.js";
import { amountField, optional } from "../ui/fields.js";
import { liveTable } from "../ui/live.js";
import { actions, card, empty, muted, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { participantLink } from "./turnout.js";

const REFRESH_MS = 15_000;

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
      rowButton(
        "Record a payment",
        one.participant,
        acting(() => recordPayment(one, rows.refresh)),
      ),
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
  const rows = liveTable(signal, () => getAll("/v1/accounts"), table, REFRESH_MS);
  const below = "A balance above zero is owed to you. Open a participant to see its lines, or to undo one.";
  return [
    pageHead({ title: "Accounts", below }),
    may("operate") && doubtsNotice(signal, rows.refresh),
    card("Balances and limits", null, rows.element),
  ];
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

  const limitsIn = (stored) => ({ max_bid: stored.operator_max_bid, credit_limit: stored.credit_limit });
  const reload = async () => limitsIn(await get(withQuery(accountUrl(participant, currency), { limit: 1 })));
  const changes = unsavedChanges(fields, limitsIn(account), reload);

  async function submit() {
    await send("PATCH", path`/v1/participants/${participant}/limits/${currency}`, await changes());
    toast("The limits are saved. Bids that were accepted earlier stay.");
    refresh();
  }

  const content = [fields.max_bid.element, fields.credit_limit.element];
  openDialog({ title: ["Limits of ", named(participant)], content, verb: "Save", submit });
}
