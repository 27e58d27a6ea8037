// Amounts as people type and paste them. What could mean two things is refused, never guessed.
import { amount, amountOrder, fromMinor, placesOf, toMinor } from "../base/money.js";

// Each has the whole part and the fraction. Thousands are in threes, or in India's twos before the last three.
const WITH_POINT = /^(\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.(\d*))?$/;
const WITH_COMMA = /^(\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,(\d*))?$/;
const SPACED_THOUSANDS = /(?<=\d)[\s'’](?=\d{3}(?!\d))/g;

export class Money {
  #signs;

  /** From a participant's account, whose balance has all of the currency's places. */
  constructor(account) {
    const { currency, balance } = account;
    /** A page replaces this as the limits and the balance change. */
    this.account = account;
    this.currency = currency;
    this.places = placesOf(balance);
    const sign = (currencyDisplay) =>
      new Intl.NumberFormat("en", { style: "currency", currency, currencyDisplay })
        .formatToParts(0)
        .find(({ type }) => type === "currency").value;
    this.#signs = [currency, sign("symbol"), sign("narrowSymbol")];
  }

  get highestBid() {
    return this.account.max_bid;
  }

  /** `{text}` with all of the currency's places, as a commitment has it, or `{problem}`. */
  read(typed) {
    const sign = this.#signs.find((one) => typed.startsWith(one) || typed.endsWith(one)) ?? "";
    const digits = typed.replace(sign, "").trim().replace(SPACED_THOUSANDS, "");
    const readings = [WITH_POINT, WITH_COMMA].map((form) => /\d/.test(digits) && form.exec(digits)).filter(Boolean);
    if (!readings.length) return { problem: `This is not an amount in ${this.currency}.` };
    const [whole, fraction] = [readings[0][1].replace(/\D/g, ""), readings[0][2] ?? ""];
    const couldBeThousands = readings.length > 1 && /\D/.test(digits);
    const isPlain = digits.includes(",") ? !this.places || /^[$£]/.test(typed) : this.places >= 3;
    if (couldBeThousands && !isPlain) {
      return { problem: `This could be ${digits.replace(/\D/, "")} or a thousandth of it. Write it with no mark for thousands.` };
    }
    if (/[1-9]/.test(fraction.slice(this.places))) {
      return { problem: `${this.currency} has ${this.places || "no"} decimal places.` };
    }
    return { text: fromMinor(BigInt(whole + fraction.slice(0, this.places).padEnd(this.places, "0")), this.places) };
  }

  /** An amount that has all of the currency's places, in its minor unit. */
  minor(text) {
    return toMinor(text);
  }

  /** In the minor unit. */
  total(texts) {
    return texts.reduce((sum, text) => sum + this.minor(text), 0n);
  }

  /** With marks for thousands, where `read` would understand them again. */
  inField(text) {
    return this.read(amount(text)).text === text ? amount(text) : text;
  }

  minorInWords(minor) {
    return this.inWords(fromMinor(minor, this.places));
  }

  inWords(text) {
    return `${amount(text)} ${this.currency}`;
  }

  isAboveLimit(text) {
    return this.highestBid != null && amountOrder(text) > amountOrder(this.highestBid);
  }
}
