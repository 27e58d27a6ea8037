// Turns what a visitor types into a place: coordinates as people write them, or an address.
import { withQuery } from "../base/api.js";
import { ask } from "./asking.js";

const NUMBER = String.raw`\d+(?:[.,]\d+)?`;
const MINUTES = String.raw`(?:\s*(${NUMBER})\s*['′’](?:\s*(${NUMBER})\s*(?:["″”]|''))?)?`;
const ANGLE = String.raw`([-+]?)(${NUMBER})\s*[°º]?${MINUTES}`;
// The letter of a hemisphere stands after both angles, or before both.
const LETTERS_AFTER = new RegExp(String.raw`^${ANGLE}\s*([NSEW])?(?:\s*[,;/]\s*|\s+|(?<=[NSEW]))${ANGLE}\s*([NSEW])?$`);
const LETTERS_BEFORE = /^([NSEW])\s*([^NSEW]+?)[\s,;]*([NSEW])\s*([^NSEW]+)$/;

function angleOf([sign, degrees, minutes = "0", seconds = "0", letter = ""]) {
  const [whole, ...parts] = [degrees, minutes, seconds].map((text) => Number(text.replace(",", ".")));
  const size = parts.every((part) => part < 60) ? whole + parts[0] / 60 + parts[1] / 3600 : NaN;
  return { value: sign === "-" || /[SW]/.test(letter) ? -size : size, letter };
}

/** `{lat, lon}`, or null if the text is not a pair of coordinates. Throws if it is, but of no place on Earth. */
export function coordinatesIn(text) {
  const plain = text.toUpperCase().replace(/[−–]/g, "-").replace(/[()[\]\p{Cf}]/gu, "").trim();
  const found = plain.replace(LETTERS_BEFORE, "$2$1 $4$3").match(LETTERS_AFTER);
  if (!found) return null;
  const angles = [angleOf(found.slice(1, 6)), angleOf(found.slice(6))];
  const [lat, lon] = /[EW]/.test(angles[0].letter) || /[NS]/.test(angles[1].letter) ? angles.reverse() : angles;
  if (!(Math.abs(lat.value) <= 90 && Math.abs(lon.value) <= 180) || /[EW]/.test(lat.letter) || /[NS]/.test(lon.letter)) {
    throw new Error("Give the latitude first, from -90 to 90, and then the longitude, from -180 to 180.");
  }
  return { lat: lat.value, lon: lon.value };
}

export function inWords({ lat, lon }) {
  return `${lat.toFixed(5)}, ${lon.toFixed(5)}`;
}

/** The best few matches from a Nominatim search, which prefers those inside `box`: west, north, east, south. */
export async function placesAt(searchUrl, address, box) {
  const failure = "The address search did not answer. Choose your place on the map, or type its coordinates.";
  const rows = await ask(withQuery(searchUrl, { q: address, format: "jsonv2", limit: 5, viewbox: box?.join(",") }), failure);
  if (!Array.isArray(rows)) throw new Error(failure);
  return rows
    .map((row) => ({ lat: Number(row.lat), lon: Number(row.lon), name: String(row.display_name), credit: row.licence }))
    .filter(({ lat, lon }) => Math.abs(lat) <= 90 && Math.abs(lon) <= 180);
}

/** Where the visitor's device says that it is. */
export function ownPlace() {
  return new Promise((resolve, reject) => {
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => resolve({ lat: coords.latitude, lon: coords.longitude }),
      () => reject(new Error("Your browser did not give your location. Choose your place on the map.")),
      { timeout: 15_000 },
    );
  });
}
