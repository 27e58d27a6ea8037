// After the close: what a participant entered, and whether the round's signed list agrees with its receipts.
import { get, path } from "../base/api.js";
import { download, h, named } from "../base/dom.js";
import { capitalised, compareNames, count, dayAndTime, number } from "../base/words.js";
import { becauseOf } from "../participant/left-out.js";
import { onSettled } from "../participant/sending.js";
import { acting, toast } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { actions, badge, button, card, empty, icon, muted, notice } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { knownAmounts } from "./amounts.js";
import { changedTerms, findings } from "./findings.js";
import { KINDS } from "./kinds.js";
import { addReceiptsButton } from "./page.js";
import { canCheck, signatureChecker } from "./proof.js";
import { receiptsFor, saveReceipts } from "./store.js";

const WORST_FIRST = ["bad", "note", "good", "off"];
const sentBy = ({ accepted_at: at, key_name: key }) => `sent ${dayAndTime(at)}${key ? ` by the key ${key}` : ""}`;
const VERDICTS = {
  counts: ["good", () => "Counts"],
  withdrawn: ["off", () => "Withdrawn"],
  removed: ["off", ({ cause }) => `Left out, because ${becauseOf(cause)}`],
  ended: ["off", () => "No longer stands: withdrawn elsewhere, or what it was for is no longer yours"],
  no_receipt: ["note", ({ entry }) => `One ${sentBy(entry)} counts, and has no receipt here`],
  dropped: ["bad", ({ entry }) => (entry ? "Does not count: another is in its place" : "Does not count")],
  revived: ["bad", () => "Counts, though withdrawn"],
  unlisted: ["bad", () => "Shown as in force, but not in the list"],
};
/** @type {[RegExp, string][]} By the name of a signed term. */
const TERMS = [
  [/^currency/, "its currency"],
  [/^(open|close)/, "its times"],
  [/^lease_terms/, "the words of the lease"],
  [/^lease/, "the lease term"],
  [/^radio/, "the radio model or the exclusion zones"],
  [/^channels/, "its channels"],
  [/^commitments/, "the list of commitments"],
  [/fee/, "its fees"],
  [/^disclose/, "whether the parties are named to each other"],
  [/./, "its rules"],
];

/** `names` has the sites' names by id. */
export function receiptCheck(signal, round, venue, names = new Map()) {
  const checked = live(signal, () => check(round, venue), (found) => draw(found, round, names));
  onSettled(signal, checked.refresh);
  return card("Your receipts", addReceiptsButton(checked.refresh, "small"), checked.element);
}

async function check(round, venue) {
  const [list, receipts, checker, entries] = await Promise.all([
    get(path`/v1/rounds/${round.id}/commitments`, { isBulk: true }),
    receiptsFor(venue),
    canCheck && signatureChecker(),
    venue.allEntries(),
  ]);
  const signed = checker ? await Promise.all([checker.list(list), ...receipts.map(checker.receipt)]) : [];
  const standing = receipts.some((receipt) => !receipt.round) ? await venue.standing.allEntries() : [];
  const found = findings(round, receipts, list, entries, new Set(standing.map(({ commitment }) => commitment)));
  const rows = found.map((row) => ({ ...row, tone: VERDICTS[row.verdict][0] }));
  const amounts = await knownAmounts(venue, rows.filter(({ commitment }) => commitment));
  const changed = [...new Set(changedTerms(round, receipts, list).map((name) => TERMS.find(([start]) => start.test(name))[1]))];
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
  const counted = Object.keys(KINDS).filter((kind) => tally("good", kind)).map((kind) => count(tally("good", kind), KINDS[kind].word));
  const unproven = tally("note");
  const words = unproven
    ? `This browser has no receipt for ${number(unproven)} of your ${number(rows.length)}, as when you bid from another device. Add the receipts to check them. If nobody of yours sent them, tell the operator.`
    : `All is as your receipts say: ${counted.join(" and ") || "nothing"} counted.`;
  const unchecked = !areSignaturesChecked && " This browser is too old to check the signatures.";
  return notice(unproven || unchecked ? "note" : "good", h("p", null, words, unchecked));
}

function amountsInWords({ kind, amounts, tone, verdict }) {
  return amounts && verdict !== "no_receipt" ? KINDS[kind].inWords(amounts) : tone !== "off" && muted("Sealed");
}

function draw(found, round, names) {
  const { list, receipts, rows, violations } = found;
  if (!rows.length && !violations.length) return empty("Nothing to check", "You had no bid or ask in this round.");
  // This card is at the foot of a long page.
  if (violations.length) toast("This round does not agree with your receipts: see the end of the page.", "bad");
  const nameOf = (row) => (row.kind === "packages" ? "Your packages" : (row.kind === "bid" && names.get(row.id)) || row.id);
  const rank = (row) => WORST_FIRST.indexOf(row.tone);
  rows.sort((one, other) => rank(one) - rank(other) || compareNames(one.id, other.id));
  const columns = [
    { title: "For", value: nameOf, cell: (row) => named(nameOf(row)) },
    { title: "What", value: (row) => capitalised(KINDS[row.kind].word) },
    { title: `Amounts (${round.currency})`, cell: amountsInWords },
    { title: "In the signed list", value: rank, cell: (row) => badge(row.tone, VERDICTS[row.verdict][1](row)) },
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
