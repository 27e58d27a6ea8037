// Receipts, with their amounts, in this browser's database. The server keeps none: with their salts, it could
// test guesses at an amount.
import { download } from "../base/dom.js";
import { session } from "../base/session.js";

const STORE = "receipts";

function outcome(request, event = "success") {
  return new Promise((resolve, reject) => {
    request.addEventListener(event, () => resolve(request.result));
    for (const name of ["error", "abort"]) request.addEventListener(name, () => reject(request.error));
  });
}

async function inStore(mode, use) {
  const opening = indexedDB.open("tahes", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
  const database = await outcome(opening);
  try {
    const transaction = database.transaction(STORE, mode, { durability: "strict" });
    const request = use(transaction.objectStore(STORE));
    await outcome(transaction, "complete");
    return request?.result;
  } finally {
    database.close();
  }
}

/** An array sorts after every string, so this is each key that starts with the participant and `place`. */
function under(...place) {
  return IDBKeyRange.bound([session.identity.id, ...place], [session.identity.id, ...place, []]);
}

function keyOf({ participant, region, round, signature }) {
  return [participant, region, round ?? "", signature];
}

/** Each is `{receipt, isSaved}`. A browser whose storage is switched off has none. */
export function keptReceipts(...place) {
  return inStore("readonly", (store) => store.getAll(under(...place))).catch(() => []);
}

/** A round's receipts, and its region's standing ones. */
export async function receiptsFor({ region, round }) {
  const kept = await Promise.all([keptReceipts(region, ""), round ? keptReceipts(region, round) : []]);
  return kept.flat().map(({ receipt }) => receipt);
}

export function keepReceipts(receipts, isSaved) {
  return inStore("readwrite", (store) => receipts.forEach((receipt) => store.put({ receipt, isSaved }, keyOf(receipt))));
}

/** Safari clears a site's storage after a week without a visit, unless it grants this. */
export function askToPersist() {
  navigator.storage?.persist?.().catch(() => null);
}

export function forgetReceipts() {
  return inStore("readwrite", (store) => store.delete(under()));
}

/** As a file that `tahes receipts` reads. */
export async function saveReceipts(receipts) {
  const [first] = receipts;
  const name = `${receipts.length > 1 ? "receipts" : `receipt-${first.kind}`}-${first.accepted_at.replace(/\D/g, "")}.json`;
  download(name, JSON.stringify(receipts.length > 1 ? receipts : first, null, 2));
  await keepReceipts(receipts, true).catch(() => null);
}
