// What people call the API's fields. Forms, previews and refusals all take their words from here.
import { capitalised, dayAndTime, distance, some } from "./words.js";

// A unit goes in brackets, which a sentence leaves out.
const LABELS = {
  // Sites
  lat: "Latitude",
  lon: "Longitude",
  eirp_dbm: "Power (EIRP, dBm)",
  gain_dbi: "Antenna gain (dBi)",
  height_m: "Height (m)",
  max_channels: "Channel limit",
  azimuth_deg: "Azimuth (°)",
  beamwidth_deg: "Beamwidth (°)",
  front_to_back_db: "Front-to-back ratio (dB)",
  building_loss_db: "Building loss (dB)",
  eirp_bandwidth_mhz: "Width that the power is for (MHz)",
  lat_min: "Latitude minutes",
  lat_sec: "Latitude seconds",
  lat_side: "North or south",
  lon_min: "Longitude minutes",
  lon_sec: "Longitude seconds",
  lon_side: "East or west",
  first_name: "First name",
  utm_zone: "UTM zone",
  // Channels and zones
  frequency_mhz: "Centre frequency (MHz)",
  bandwidth_mhz: "Bandwidth (MHz)",
  low_mhz: "Lower edge (MHz)",
  high_mhz: "Upper edge (MHz)",
  range_m: "Range (m)",
  conflict_graph: "Conflict graph",
  guide_price: "Guide price",
  posted_price: "Posted price",
  available_from: "Available from",
  available_until: "Available until",
  radius_m: "Radius (m)",
  frequency_range_mhz: "Frequency range (MHz)",
  frequency_ranges_mhz: "Frequencies (MHz)",
  exclusions: "Zones",
  // Regions
  mechanism: "Auction",
  mechanism_options: "Auction options",
  options: "Auction options",
  max_mhz_per_area: "Most for one buyer in an area (MHz)",
  search_seconds: "Longest search (seconds)",
  propagation: "Path-loss model",
  threshold_dbm: "Threshold (dBm)",
  margin_db: "Margin (dB)",
  sum_networks: "Counting a network as one source",
  publish_prices: "Price history",
  buyer_fee_percent: "Buyer's fee (%)",
  seller_fee_percent: "Seller's fee (%)",
  order_horizon_days: "Order horizon (days)",
  timezone: "Time zone",
  cron: "Cron line",
  bidding_seconds: "Bidding time",
  lease_delay_seconds: "Time from close to lease",
  lease_seconds: "Length of leases",
  max_eirp_dbm: "Highest power (EIRP, dBm)",
  max_height_m: "Greatest height (m)",
  max_sites: "Most sites",
  // Rounds and accounts
  closes_at: "Closing time",
  lease_starts_at: "Start of leases",
  lease_ends_at: "End of leases",
  starts_at: "Start",
  ends_at: "End",
  max_bid: "Highest bid",
  max_price: "Highest price",
  credit_limit: "Credit limit",
  email: "E-mail address",
  phone: "Telephone",
  registration_id: "Registration number",
  real_party: "Real party in interest",
  real_party_registration_id: "Real party's registration number",
  payment_instructions: "How to pay",
  payment_days: "Days to pay",
  url: "Address",
};
const UNIT = /_(mhz|dbm|db|deg|m|at)$/;

export function isKnownField(name) {
  return Object.hasOwn(LABELS, name);
}

/** A field that is not listed reads as its name, with spaces. */
export function labelOf(name) {
  if (isKnownField(name)) return LABELS[name];
  return capitalised(name.replace(UNIT, "").replaceAll("_", " "));
}

/** The label as it stands inside a sentence: "power" for eirp_dbm. */
export function nounOf(name) {
  return labelOf(name)
    .replace(/ \(.*\)$/, "")
    .replace(/^[A-Z](?![A-Z])/, (letter) => letter.toLowerCase());
}

/** A field's value, of any type, in a few words. */
export function valueInWords(value) {
  if (value == null) return "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return String(Number(value.toFixed(6)));
  if (typeof value === "string") return /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/.test(value) ? dayAndTime(value) : value;
  if (Array.isArray(value)) return some(value.map((one) => [one].flat().map(valueInWords).join("–"))) || "an empty list";
  if (value.type) return value.radius_m ? `a circle of ${distance(value.radius_m)}` : "an area";
  return Object.entries(value).map(([name, one]) => `${nounOf(name)} ${valueInWords(one)}`).join(", ");
}
