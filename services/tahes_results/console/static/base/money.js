// Amounts are decimal strings from end to end. None ever becomes a JavaScript number.

export function amount(text) {
  const [whole, fraction] = text.split(".");
  const grouped = whole.replace(/\B(?=(\d{3})+$)/g, ",");
  return fraction === undefined ? grouped : `${grouped}.${fraction}`;
}

/** A key that sorts amounts of any currency. */
export function amountOrder(text) {
  if (text == null) return null;
  const [whole, fraction = ""] = text.split(".");
  return BigInt(whole + fraction.padEnd(4, "0"));
}

/** An amount that has all of its currency's places, in the minor unit. */
export function toMinor(text) {
  return BigInt(text.replace(".", ""));
}

export function placesOf(text) {
  return text.split(".")[1]?.length ?? 0;
}

export function fromMinor(minor, places) {
  const digits = String(minor).padStart(places + 1, "0");
  return places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits;
}

/** Amounts of one currency, which all have its decimal places. */
export function sumOf(texts) {
  return fromMinor(
    texts.map(toMinor).reduce((sum, minor) => sum + minor),
    placesOf(texts[0]),
  );
}
