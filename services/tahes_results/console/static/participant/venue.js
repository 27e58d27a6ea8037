// Where bids and asks go: into one round, or to stand in a region for each later one.
import { get, getAll, path, send, withQuery } from "../base/api.js";
import { feesOf } from "../base/fees.js";
import { session } from "../base/session.js";
import { knownAmounts, takeReceipt } from "../receipts/amounts.js";
import { KINDS } from "../receipts/kinds.js";
import { accountUrl } from "./account.js";

const TERMS = ["currency", "mechanism", "buyer_fee_percent", "seller_fee_percent", "disclose_parties", "lease_terms"];

export class Venue {
  /** With no round, it is the region's standing entries. */
  constructor(region, rules, round = null) {
    this.rules = rules;
    this.region = region;
    this.currency = rules.currency;
    this.options = rules.mechanism_options ?? {};
    this.round = round?.id ?? null;
    this.isPractice = Boolean(round) && !round.lease_ends_at;
    this.termEndsAt = round?.lease_ends_at;
    // A round that binds nobody charges nothing, and makes no contract.
    const terms = this.isPractice ? {} : rules;
    this.fees = feesOf(terms);
    this.disclosesParties = Boolean(terms.disclose_parties);
    this.hasLeaseTerms = Boolean(terms.lease_terms_digest ?? terms.lease_terms);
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
    return new Venue(this.region, this.rules);
  }

  /** Those in force, each with its `amounts` if a receipt in this browser proves them. */
  async entries(kind) {
    const entries = kind === "packages" ? (await this.packages()).entries : await getAll(this.entryUrl + KINDS[kind].plural, Infinity);
    const amounts = await knownAmounts(this, entries);
    return entries.map((entry) => ({ ...entry, kind, amounts: amounts.get(entry.commitment) ?? null }));
  }

  async allEntries() {
    return (await Promise.all(Object.keys(KINDS).map((kind) => this.entries(kind)))).flat();
  }

  /** `{entries, widths}`: the buyer's one entry or none, and the widths of blocks, or null if packages are not taken. */
  packages() {
    return get(`${this.consoleUrl}/packages`);
  }

  /** A round's terms are fixed. A region's can change under an open page, and to send a standing entry accepts them. */
  async haveTermsChanged() {
    if (this.round) return false;
    const now = await get(this.url, { isBulk: true });
    return TERMS.some((name) => now[name] !== this.rules[name]);
  }

  leftOut() {
    return get(`${this.consoleUrl}/left-out`);
  }

  account() {
    return get(withQuery(accountUrl(session.identity.id, this.currency), { limit: 1 }));
  }

  async withdrawAll() {
    try {
      const reply = await send("DELETE", `${this.entryUrl}entries`, null, { isBulk: true });
      for (const receipt of reply.receipts.concat(reply.packages_receipt ?? [])) await takeReceipt(receipt, this);
    } catch (error) {
      if (error.status === 0 || error.status >= 500) error.message += " They may or may not be withdrawn: withdraw them again.";
      throw error;
    }
  }
}
