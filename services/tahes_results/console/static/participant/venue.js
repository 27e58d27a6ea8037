// Where bids and asks go: into one round, or to stand in a region for each later one.
import { getAll, path, send } from "../base/api.js";
import { session } from "../base/session.js";
import { knownAmounts, takeReceipt } from "../receipts/amounts.js";

export class Venue {
  /** With no round, it is the region's standing entries. */
  constructor(region, { currency }, round = null) {
    this.region = region;
    this.currency = currency;
    this.round = round?.id ?? null;
    this.isPractice = Boolean(round) && !round.lease_ends_at;
    const place = round ? path`rounds/${round.id}` : path`regions/${region}`;
    this.url = `/v1/${place}`;
    this.consoleUrl = `/v1/console/${place}`;
    this.entryUrl = `${this.url}/${round ? "" : "standing-"}`;
    this.draftName = `${place} ${encodeURIComponent(session.identity.id)} `;
  }

  static of(round) {
    return new Venue(round.region, round, round);
  }

  /** Those in force, each with its `amounts` if a receipt in this browser proves them. */
  async entries(kind) {
    const entries = await getAll(`${this.entryUrl}${kind}s`, Infinity);
    const amounts = await knownAmounts(this, entries);
    return entries.map((entry) => ({ ...entry, amounts: amounts.get(entry.commitment) ?? null }));
  }

  /** `changes` has amounts, or null to withdraw, by id. All count or none. Gives the receipt. */
  async change(kind, changes) {
    return takeReceipt(await enter("POST", `${this.consoleUrl}/changes`, { [`${kind}s`]: changes }), this, changes);
  }

  async withdrawAll() {
    const { receipts } = await enter("DELETE", `${this.entryUrl}entries`);
    for (const receipt of receipts) await takeReceipt(receipt, this);
  }
}

/**
 * Sends no sequence: one from the clock would outrank the numbers of the participant's own system,
 * and lock it out for the rest of the round.
 */
async function enter(method, url, body) {
  try {
    return await send(method, url, body, { isBulk: true });
  } catch (error) {
    if (error.status === 0 || error.status >= 500) error.message += " This may or may not have counted: send it again.";
    throw error;
  }
}
