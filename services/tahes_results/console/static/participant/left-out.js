// Entries that take no part though their owner did not withdraw them, and why.
import { h, named } from "../base/dom.js";
import { capitalised, some } from "../base/words.js";
import { KINDS } from "../receipts/kinds.js";
import { live } from "../ui/live.js";
import { notice } from "../ui/parts.js";
import { onSettled } from "./sending.js";

const REFRESH_MS = 15_000;
const AGAIN = "Send it again if you still want it.";
// Each has why, and what its owner can do while bidding is open.
const CAUSES = {
  key_revoked: ["its API key was revoked", AGAIN],
  retired: ["its owner was retired", AGAIN],
  suspended: ["its owner was suspended", "Send it again once you may trade."],
  over_credit_limit: [
    "it would have passed the credit limit",
    "To make room, withdraw another bid, pay what you owe, or ask the operator for more credit. Then send it in this round.",
  ],
  terms_changed: [
    "a fee rose, or the parties began to be named to each other, after it was made",
    "If you accept the terms, send it again: in an open round for that round, and as a standing one for later rounds.",
  ],
  not_available: ["the channel is not available for the whole lease term", ""],
  auction_changed: ["the region changed to an auction that takes no packages", ""],
  taken_out: ["the operator took it out of the round", ""],
};

/** Whether an entry that was left out for this cause still stands, so that its amounts can be filled in again. */
export function stillStands(cause) {
  return cause === "terms_changed" || cause === "over_credit_limit";
}

export function becauseOf(cause) {
  return CAUSES[cause]?.[0] ?? "the operator's rules keep it out";
}

export function leftOutInWords(cause) {
  return `Left out, because ${becauseOf(cause)}. ${CAUSES[cause]?.[1] ?? ""}`.trim();
}

/** Hidden while nothing is left out. Once bidding is over, it gives no advice. */
export function leftOutNotice(signal, venue, isOpen) {
  function line(rows) {
    const [{ kind, cause }] = rows;
    const subjects = kind === "packages" ? "Your packages" : [`${capitalised(KINDS[kind].subject)} `, named(some(rows.map(({ id }) => id)))];
    const words = isOpen ? leftOutInWords(cause) : `Left out, because ${becauseOf(cause)}.`;
    return h("p", null, h("strong", null, subjects), `: ${words}`);
  }
  function draw(rows) {
    shown.element.hidden = !rows.length;
    return notice("bad", [...Map.groupBy(rows, ({ kind, cause }) => `${kind} ${cause}`).values()].map(line));
  }
  const shown = live(signal, () => venue.leftOut(), draw, isOpen && REFRESH_MS);
  shown.element.hidden = true;
  onSettled(signal, shown.refresh);
  return shown.element;
}
