// After the close: what a participant entered, and whether the round's signed list agrees with its receipts.
import { get, path } from "../base/api.js";
import { download, h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { compareNames, count, number } from "../base/words.js";
import { acting, toast } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { actions, badge, button, card, empty, icon, muted, notice } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { knownAmounts } from "./amounts.js";
import { changedTerms, findings } from "./findings.js";
import { addReceiptsButton } from "./page.js";
import { canCheck, signatureChecker } from "./proof.js";
import { receiptsFor, saveReceipts } from "./store.js";

const WORST_FIRST = ["bad", "note", "good", "off"];

/** `names` has the sites' names by id. */
export function receiptCheck(signal, round, venue, names = new Map()) {
  const checked = live(signal, () => check(round, venue), (found) => draw(found, round, names));
  return card("Your receipts", addReceiptsButton(checked.refresh, "small"), checked.element);
}

async function check(round, venue) {
  const ofKind = async (kind) => (await venue.entries(kind)).map((entry) => ({ ...entry, kind }));
  const [list, receipts, checker, bids, asks] = await Promise.all([
    get(path`/v1/rounds/${round.id}/commitments`, { isBulk: true }),
    receiptsFor(venue),
    canCheck && signatureChecker(),
    ofKind("bid"),
    ofKind("ask"),
  ]);
  const signed = checker ? await Promise.all([checker.list(list), ...receipts.map(checker.receipt)]) : [];
  const rows = findings(round, receipts, list, [...bids, ...asks]);
  const amounts = await knownAmounts(venue, rows.filter(({ commitment }) => commitment));
  const changed = changedTerms(round, receipts, list);
  const wrong = rows.filter(({ tone }) => tone === "bad").length;
  const violations = [
    signed[0] === false && "The list of commitments is not signed by the operator.",
    signed.includes(false, 1) && "A receipt here is not signed by the operator.",
    changed.length > 0 && `The round has changed since you were told of it: ${changed.join(", ")}.`,
    wrong > 0 &&
      `The round differs from your receipts for ${number(wrong)} of them. If a colleague or a program of yours sent a later one, add its receipt. Otherwise show these to the operator.`,
  ].filter(Boolean);
  return { list, receipts, violations, areSignaturesChecked: Boolean(checker), rows: rows.map((row) => ({ ...row, amounts: amounts.get(row.commitment) })) };
}

function verdict({ rows, violations, areSignaturesChecked }) {
  if (violations.length) return notice("bad", violations.map((violation) => h("p", null, violation)));
  const tally = (tone, kind) => rows.filter((row) => row.tone === tone && (!kind || row.kind === kind)).length;
  const counted = ["bid", "ask"].filter((kind) => tally("good", kind)).map((kind) => count(tally("good", kind), kind));
  const unproven = tally("note");
  const words = unproven
    ? `This browser has no receipt for ${number(unproven)} of your ${number(rows.length)}. Add the receipts to check them.`
    : `All is as your receipts say: ${counted.join(" and ") || "nothing"} counted.`;
  const unchecked = !areSignaturesChecked && " This browser cannot check the signatures, as tahes receipts can.";
  return notice(unproven || unchecked ? "note" : "good", h("p", null, words, unchecked));
}

function amountsInWords({ amounts, tone }) {
  if (!amounts) return tone !== "off" && muted("Sealed");
  if (typeof amounts === "string") return amount(amounts);
  const bids = Object.entries(amounts).sort(([one], [other]) => compareNames(one, other));
  const bid = ([id, text]) => h("span", null, muted(id === "*" ? "any channel" : named(id)), ` ${amount(text)}`);
  return h("span", { class: "beside" }, bids.map(bid));
}

function draw(found, round, names) {
  const { list, receipts, rows, violations } = found;
  if (!rows.length && !violations.length) return empty("Nothing to check", "You had no bid or ask in this round.");
  // This card is at the foot of a long page.
  if (violations.length) toast("This round does not agree with your receipts: see the end of the page.", "bad");
  const nameOf = (row) => (row.kind === "bid" && names.get(row.id)) || row.id;
  const rank = (row) => WORST_FIRST.indexOf(row.tone);
  rows.sort((one, other) => rank(one) - rank(other) || compareNames(one.id, other.id));
  const columns = [
    { title: "For", value: nameOf, cell: (row) => named(nameOf(row)) },
    { title: "What", value: (row) => (row.kind === "bid" ? "Bid" : "Ask") },
    { title: `Amounts (${round.currency})`, cell: amountsInWords },
    { title: "In the signed list", value: rank, cell: (row) => badge(row.tone, row.verdict) },
  ];
  const table = new Table({ label: "Your receipts", columns, pageSize: 5, search: (row) => [row.id, nameOf(row)] }, rows);
  const saveList = () => download(`${round.id}.commitments.json`, JSON.stringify(list, null, 2));
  const files = actions(
    receipts.length > 0 && button([icon("download"), "Receipts"], acting(() => saveReceipts(receipts)), "small"),
    button([icon("download"), "Signed list"], saveList, "small"),
  );
  const digest = muted("Every participant should see this digest: ", h("code", null, list.digest));
  return [verdict(found), table.element, h("footer", { class: "card-foot" }, digest, files)];
}
