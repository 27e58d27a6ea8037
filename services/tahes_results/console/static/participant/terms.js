// What a trade costs beyond its price, and what it discloses. It is shown before anybody bids.
import { get } from "../base/api.js";
import { h } from "../base/dom.js";
import { afterFee, askFor, bidFor, percentInWords } from "../base/fees.js";
import { acting, openDialog } from "../ui/dialog.js";
import { button, card, facts } from "../ui/parts.js";

/** A figure for a review: a buyer's total with its fee, or a seller's without. Nothing if there is no fee. */
export function feeFigure({ venue, money }, role, minor) {
  const percent = venue.fees[role];
  if (!percent) return null;
  const { label, total } = afterFee(role, minor, percent);
  return [label, money.minorInWords(total)];
}

/** Nothing, if the trade has no fee, discloses nobody and has no written terms. */
export function termsCard(venue, money, { isBuyer, isSeller }) {
  const { fees, disclosesParties, hasLeaseTerms } = venue;
  const worth = 1000n * 10n ** BigInt(money.places);
  const example = (minor) => money.minorInWords(minor);
  const buyers = isBuyer && fees.buyer && [
    `${percentInWords(fees.buyer)} is added to what you pay. Bids are before the fee: for something worth ${example(worth)} to you, `,
    `bid ${example(bidFor(worth, fees.buyer))}.`,
  ];
  const sellers = isSeller && fees.seller && [
    `${percentInWords(fees.seller)} is taken from what you are paid. Asks are before the fee: to be sure of ${example(worth)}, `,
    `ask ${example(askFor(worth, fees.seller))}.`,
  ];
  const named = disclosesParties && [
    "Each winning buyer and its sellers get one another's names and details, with the sites, their positions and their power. ",
    "Bids and losers are not disclosed, but a seller with one buyer can work out that buyer's price.",
  ];
  async function read() {
    const { lease_terms: text } = await get(venue.round ? `${venue.url}/lease-terms` : venue.url);
    openDialog({ title: "Lease terms", content: h("p", { class: "name" }, text), leave: "Close" });
  }
  if (!buyers && !sellers && !named && !hasLeaseTerms) return null;
  const later = !venue.round && h("p", { class: "muted" }, "If your fee rises, or names begin to be disclosed, your standing entries stay out until you send them again.");
  const shown = facts(["Buyer's fee", buyers], ["Seller's fee", sellers], ["Who learns your name", named]);
  shown.classList.add("terms");
  return card("Before you bid", hasLeaseTerms && button("Read the lease terms", acting(read), "small"), shown.firstChild && shown, later);
}
