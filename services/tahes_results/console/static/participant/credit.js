// What bids hold of a credit limit, worked out before they are sent. The server has the last word.
import { h } from "../base/dom.js";
import { heldWithFee } from "../base/fees.js";
import { notice } from "../ui/parts.js";

/**
 * `before` and `after` have, for each of the participant's entries here, the leases that it could win: as they are,
 * and as they would be. `each` names what holds the credit, and `these` the ones that are being sent. Nothing, if no limit applies.
 */
export function creditNotice({ venue, money }, { before, after, each, these }) {
  const { credit_limit: limit, operator_max_bid: highest, balance, exposure } = money.account;
  if (!limit || !highest || venue.isPractice) return null;
  const held = (entries) => entries.reduce((sum, leases) => sum + heldWithFee(money.minor(highest) * BigInt(leases), venue.fees.buyer), 0n);
  const needed = held(after) - (venue.round ? held(before) : 0n);
  if (needed <= 0) return null;
  const left = money.minor(limit) - money.minor(balance) - money.minor(exposure);
  const rule = `${each} holds ${money.minorInWords(held([1]))} of your credit until its round ends. That is the highest bid allowed${venue.fees.buyer ? ", with its fee" : ""}, since your own amounts are sealed.`;
  const sum = `${these} ${money.minorInWords(needed)}, and you have ${left > 0 ? money.minorInWords(left) : "nothing"} left.`;
  if (needed <= left) return notice("note", h("p", null, `${rule} ${sum}`));
  const remedy = venue.round
    ? "Bid for fewer leases, withdraw another bid, pay what you owe, or ask the operator for more credit."
    : "What does not fit when a binding round opens is left out of it.";
  return notice("bad", h("strong", null, "This passes your credit limit"), h("p", null, `${rule} ${sum} ${remedy}`));
}
