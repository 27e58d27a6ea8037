// The server cannot show an amount, so it is kept beside its receipt, and believed only if it fits the commitment.
import { canCheck, opens } from "./proof.js";
import { askToPersist, keepReceipts, receiptsFor, saveReceipts } from "./store.js";

// By commitment, for as long as the page is loaded.
const proven = new Map();

export function forgetAmounts() {
  proven.clear();
}

/** Gives the amounts by commitment, for as many of these entries as a receipt here proves. */
export async function knownAmounts(venue, entries) {
  const wanted = new Set(entries.map(({ commitment }) => commitment).filter((one) => !proven.has(one)));
  for (const receipt of wanted.size && canCheck ? await receiptsFor(venue) : []) {
    await prove(receipt, Object.keys(receipt.commitments).filter((id) => wanted.has(receipt.commitments[id])));
  }
  return proven;
}

/** Gives the ids whose amounts do not fit. */
export async function prove(receipt, ids) {
  const fits = await Promise.all(ids.map((id) => opens(receipt, id)));
  ids.forEach((id, at) => fits[at] && proven.set(receipt.commitments[id], receipt.amounts[id]));
  return ids.filter((_, at) => !fits[at]);
}

/** Keeps a new receipt with the amounts of `changes`, and refuses one that is for anything else. */
export async function takeReceipt(given, venue, changes = {}) {
  const amounts = Object.fromEntries(Object.entries(changes).filter(([, own]) => own !== null));
  const receipt = { ...given, amounts };
  askToPersist();
  // A browser that cannot keep it gets it as a file.
  await keepReceipts([receipt], false).catch(() => saveReceipts([receipt]));
  const isAsSent = (id) => Object.hasOwn(amounts, id) || receipt.commitments[id] === null;
  if (
    receipt.round !== venue.round ||
    receipt.region !== venue.region ||
    ![...Object.keys(changes), ...Object.keys(receipt.commitments)].every(isAsSent) ||
    (canCheck && (await prove(receipt, Object.keys(amounts))).length)
  ) {
    throw new Error("The server's receipt is not for what you sent. It is kept under Receipts: show it to the operator.");
  }
  return receipt;
}
