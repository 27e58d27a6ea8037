// Where bids and asks go: into one round, or to stand in a region for each later one.
import { get, getAll, path, send, withQuery } from "../base/api.js";
import { session } from "../base/session.js";
import { knownAmounts, takeReceipt } from "../receipts/amounts.js";
import { KINDS } from "../receipts/kinds.js";
import { accountUrl } from "./account.js";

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

  /** The standing entries of the same region. */
  get standing() {
    return new Venue(this.region, this);
  }

  /** Those in force, each with its `amounts` if a receipt in this browser proves them. */
  async entries(kind) {
    const entries = await getAll(this.entryUrl + KINDS[kind].plural, Infinity);
    const amounts = await knownAmounts(this, entries);
    return entries.map((entry) => ({ ...entry, kind, amounts: amounts.get(entry.commitment) ?? null }));
  }

  async allEntries() {
    return (await Promise.all(Object.keys(KINDS).map((kind) => this.entries(kind)))).flat();
  }

  leftOut() {
    return get(`${this.consoleUrl}/left-out`);
  }

  account() {
    return get(withQuery(accountUrl(session.identity.id, this.currency), { limit: 1 }));
  }

  async withdrawAll() {
    try {
      const { receipts } = await send("DELETE", `${this.entryUrl}entries`, null, { isBulk: true });
      for (const receipt of receipts) await takeReceipt(receipt, this);
    } catch (error) {
      if (error.status === 0 || error.status >= 500) error.message += " They may or may not be withdrawn: withdraw them again.";
      throw error;
    }
  }
}
