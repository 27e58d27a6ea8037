// Fees, worked out as the account will have them. Amounts are in the minor unit, and percentages are decimal strings.

const PERCENT_PLACES = 4;
const WHOLE = 100n * 10n ** BigInt(PERCENT_PLACES);

function parts(percent) {
  const [whole, fraction = ""] = percent.split(".");
  return BigInt(whole + fraction.padEnd(PERCENT_PLACES, "0").slice(0, PERCENT_PLACES));
}

/** The fees of a round or a region, as decimal strings. One that is zero is null. */
export function feesOf({ buyer_fee_percent: buyer, seller_fee_percent: seller }) {
  const unlessZero = (percent) => (percent && parts(percent) ? percent : null);
  return { buyer: unlessZero(buyer), seller: unlessZero(seller) };
}

/** Rounded down. */
function feeOn(minor, percent) {
  return percent ? (minor * parts(percent)) / WHOLE : 0n;
}

export function withFee(minor, percent) {
  return minor + feeOn(minor, percent);
}

/** What a possible cost holds of a credit limit. There the fee is rounded up. */
export function heldWithFee(minor, percent) {
  return percent ? minor + (minor * parts(percent) + WHOLE - 1n) / WHOLE : minor;
}

export function percentInWords(percent) {
  return `${Number(percent)}%`;
}

/** The highest bid whose price, with its fee, is no more than `worth`. */
export function bidFor(worth, percent) {
  return (worth * WHOLE) / (WHOLE + parts(percent));
}

/** An ask whose payment, less its fee, is at least `cost`. */
export function askFor(cost, percent) {
  const left = WHOLE - parts(percent);
  return (cost * WHOLE + left - 1n) / left;
}

/** A figure's label and amount: a buyer's total with its fee, or a seller's without. */
export function afterFee(role, minor, percent) {
  const [word, total] = role === "buyer" ? ["With", withFee(minor, percent)] : ["After", minor - feeOn(minor, percent)];
  return { label: `${word} the ${percentInWords(percent)} fee`, total };
}
