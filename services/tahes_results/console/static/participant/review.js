// The one step between a sheet and the auction: what changes, what it could cost, and what looks like a slip.
import { h, named } from "../base/dom.js";
import { amount, amountOrder } from "../base/money.js";
import { count, number, some } from "../base/words.js";
import { ANY } from "../receipts/kinds.js";
import { practiceNotice } from "../round/explanations.js";
import { toast } from "../ui/dialog.js";
import { figures, muted, notice } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { warningsNotice } from "../ui/upload.js";
import { rowName } from "./cells.js";
import { creditNotice } from "./credit.js";
import { sendChanges } from "./sending.js";
import { feeFigure } from "./terms.js";

const FAR_TIMES = 5n;
const MOST_NAMED = 5;
const STALE = {
  changed_meanwhile: "something was changed elsewhere meanwhile",
  over_credit_limit: "it would pass your credit limit",
};

/** What a change to standing entries reaches, and what it does not. */
export function standingNotice(enters, withdraws) {
  const entering = "These enter every round that opens from now on. The operator sees their amounts in the audit of each round that clears.";
  const open = withdraws
    ? "A round that is already open keeps what you withdraw here. To leave that round too, withdraw it on the round's own page."
    : "A round that is already open keeps what it has.";
  return notice("note", h("p", null, enters ? `${entering} ` : "", open));
}

/** The figures that get the focus, so that a key which is still held down cannot send what nobody has read. */
export function summaryOf(...all) {
  return Object.assign(figures(...all), { tabIndex: 0, autofocus: true });
}

/** A dialog's step. `submit` gets what `sendChanges` takes. */
export function reviewStep(desk, submit) {
  const { venue, side, sheet, money } = desk;
  const { changed } = sheet;
  const entered = changed.map((row) => [row, sheet.cellsOf(row)]).filter(([, cells]) => cells.size);
  const after = sheet.rows.map((row) => [row, sheet.cellsOf(row)]).filter(([, cells]) => cells);
  const lines = markFar(changed.flatMap((row) => linesOf(sheet, side, row)), after);
  const unseen = sheet.rows.length - after.length;
  const replacesUnseen = entered.filter(([row]) => !sheet.inForce(row)).length;
  const fresh = entered.filter(([row]) => !sheet.entryOf(row)).length;
  const tally = Object.entries({ new: fresh, changed: entered.length - fresh, withdrawn: changed.length - entered.length });
  const total = money.total(after.flatMap(([row, cells]) => side.counted(row, cells)));
  const moved = changed.filter((row) => sheet.hasMoved(row)).map(({ label }) => label);
  const notes = [
    ...farNotes(lines, side),
    replacesUnseen > 0 && `This replaces the whole of ${count(replacesUnseen, side.kind)} whose amounts you cannot see here.`,
    ...side.warnings(entered),
  ];
  const summary = summaryOf(
    [side.kind === "bid" ? "Sites" : "Channels", tally.filter(([, n]) => n).map(([what, n]) => `${number(n)} ${what}`).join(", ")],
    [side.totalName + (venue.round ? "" : " in a round"), money.minorInWords(total)],
    feeFigure(desk, side.role, total),
  );
  const content = [
    venue.isPractice && practiceNotice(),
    moved.length > 0 && movedNotice(some(moved)),
    !venue.round && standingNotice(entered.length > 0, entered.length < changed.length),
    summary,
    muted(
      `The sum has all your ${side.kind}s here`,
      unseen > 0 ? `, except ${number(unseen)} whose amounts you cannot see. ` : ". ",
      side.totalHelp,
    ),
    side.leasesHeld && credit(desk, fresh),
    warningsNotice(notes.filter(Boolean)),
    h("div", { class: "card review" }, lineTable(lines, side, money.currency)),
  ];
  const amountsOf = (row) => (sheet.cellsOf(row).size ? side.toAmounts(sheet.cellsOf(row)) : null);
  const changes = Object.fromEntries(changed.map((row) => [row.id, amountsOf(row)]));
  const title = `Review your ${venue.round ? "" : "standing "}${side.kind}s`;
  const replaces = Object.fromEntries(changed.map((row) => [row.id, sheet.entryOf(row)?.commitment ?? null]));
  const what = `the ${side.kind}${changed.length > 1 ? "s" : ""} for ${some(changed.map(({ label }) => label), MOST_NAMED)}`;
  return { title, content, verb: "Send", leave: "Go back", submit: () => submit({ changes, replaces, what }) };
}

/**
 * Sends what was reviewed, and gives the dialog's next step, if any. After a refusal that may come of a stale page,
 * `reviewAgain` loads the latest, and gives a new review if there is still something to send.
 */
export async function sendReviewed(venue, kind, request, reviewAgain) {
  if (Object.values(request.changes).some(Boolean) && (await venue.haveTermsChanged())) {
    const content = notice("bad", "Nothing was sent. The operator has changed this region's terms since you opened this page. Your changes are kept.");
    return { title: "The terms have changed", content, verb: "Show the new terms", submit: () => void dispatchEvent(new Event("hashchange")) };
  }
  try {
    if (await sendChanges(venue, kind, request)) toast(`Accepted and sealed: your change to ${request.what}.`);
    return null;
  } catch (error) {
    const why = STALE[error.code];
    if (!why) throw error;
    const step = await reviewAgain();
    if (!step) return { title: "Nothing to send", content: h("p", null, "The same change was made elsewhere meanwhile.") };
    return { ...step, content: [notice("bad", `Nothing was sent: ${why}.`), step.content] };
  }
}

function movedNotice(names) {
  const words = ": changed elsewhere while you were editing. Amounts that you did not touch are kept, if this browser can see them. Below is what Send would replace now.";
  return notice("bad", h("p", null, h("strong", null, named(names)), words));
}

function credit(desk, fresh) {
  const { venue, sheet, side } = desk;
  const bidding = sheet.rows.filter((row) => sheet.cellsOf(row)?.size !== 0);
  const before = sheet.rows.filter((row) => sheet.entryOf(row));
  const [counted, hasWithdrawals] = venue.round ? [fresh, bidding.length < before.length + fresh] : [bidding.length, false];
  const these = counted === 1 ? "This one needs" : `These ${number(counted)} need`;
  return creditNotice(desk, {
    before: before.map(side.leasesHeld),
    after: bidding.map(side.leasesHeld),
    each: bidding.some((row) => side.leasesHeld(row) > 1) ? "For each channel that its site may win, a bid" : "Each bid",
    these: hasWithdrawals ? `Less what you withdraw, ${these.toLowerCase()}` : these,
  });
}

function linesOf(sheet, side, row) {
  const [before, cells] = [sheet.inForce(row), sheet.cellsOf(row)];
  if (!before && !cells.size) return [{ row, isSealed: true, isWithdrawn: true }];
  return side.columns
    .map(({ key }) => ({ row, key, was: before?.get(key), text: cells.get(key), isSealed: !before, isWithdrawn: !cells.size }))
    .filter(({ was, text }) => was !== text);
}

/** Those that are far from the middle of all the others come first, the furthest at the top. */
function markFar(lines, after) {
  const all = after.flatMap(([, cells]) => [...cells.values()].map((text) => ({ text, size: amountOrder(text) })));
  const sorted = all.filter(({ size }) => size).sort((one, other) => Number(one.size - other.size));
  const marked = lines.map((line) => {
    const size = amountOrder(line.text);
    if (!size || sorted.length < 2) return { ...line, times: 0 };
    const middle = (sorted.length - 2) >> 1;
    const usual = sorted[sorted[middle].size < size ? middle : middle + 1];
    const [low, high] = size < usual.size ? [size, usual.size] : [usual.size, size];
    return { ...line, usual: usual.text, isHigh: size === high, times: high >= low * FAR_TIMES ? Number(high / low) : 0 };
  });
  return marked.sort((one, other) => other.times - one.times);
}

function farNotes(lines, side) {
  const far = lines.filter(({ times }) => times);
  const note = ({ row, key, text, usual, isHigh }) => [
    named(row.label),
    side.kind === "bid" && [" on ", key === ANY ? "any channel" : named(key)],
    `: ${amount(text)} is far ${isHigh ? "above" : "below"} your other amounts, whose middle is ${amount(usual)}.`,
  ];
  const rest = far.length > MOST_NAMED && `And ${number(far.length - MOST_NAMED)} more, which come first in the table.`;
  return [...far.slice(0, MOST_NAMED).map(note), rest];
}

function lineTable(lines, side, currency) {
  const now = ({ text, times, isWithdrawn }) =>
    text ? h("span", { class: times > 0 && "alarm" }, amount(text)) : muted(isWithdrawn ? "withdrawn" : "none");
  const columns = [
    { title: side.kind === "bid" ? "Site" : "Channel", cell: ({ row }) => rowName(row) },
    side.kind === "bid" && { title: "Channel", style: "tight", cell: ({ key }) => key && (key === ANY ? "Any" : named(key)) },
    { title: "In force", style: "number", cell: ({ was, isSealed }) => (was ? amount(was) : muted(isSealed ? "sealed" : "none")) },
    { title: `New (${currency})`, style: "number", value: ({ text }) => amountOrder(text), cell: now },
  ];
  return new Table({ label: "Changes", columns, pageSize: 6 }, lines).element;
}
