// The fields of a site and of a channel, for the operator's forms and for a participant's proposals.
import { getAll } from "../base/api.js";
import { session } from "../base/session.js";
import { KINDS, formOf } from "../ui/editing.js";
import { field, suggesting } from "../ui/fields.js";

const MOST_SUGGESTED = 1000;
const { text, number, decimal, time } = KINDS;
const DEGREES = { min: 0, max: 360 };

/** A kind of field that names a participant. */
export function owner(hint) {
  return (label, value) => {
    const names = getAll("/v1/participants", MOST_SUGGESTED).then((all) =>
      all.filter((one) => !one.retired_at).map((one) => one.id),
    );
    return suggesting(field(label, { value, required: true }, hint), names);
  };
}

function channelList(_, ids) {
  const shown = ids?.join(", ") ?? "";
  const { element, input } = field("Only these channels", { value: shown }, "With commas between. Empty: all.");
  return {
    element,
    input,
    // Left alone, it keeps an id that has a comma in it, and a list with nothing in it.
    get value() {
      if (input.value === shown) return ids ?? null;
      const typed = input.value.split(",").map((id) => id.trim());
      return typed.some(Boolean) ? typed.filter(Boolean) : null;
    },
  };
}

const ROWS = {
  site: () => [
    { name: text("For people to read."), buyer: session.isOperator && owner("A new one inherits no standing bid.") },
    { lat: number("In degrees. South is negative.", { min: -90, max: 90 }), lon: number("West is negative.", { min: -180, max: 180 }) },
    { eirp_dbm: number("30 dBm is 1 W.", { required: true }), height_m: number("Of the antenna, above the ground.", { min: 0 }) },
    {
      network: text("A buyer's sites in one network may share a channel."),
      max_channels: number("The most that it may lease. Empty: one.", { min: 1, step: 1 }),
    },
    { azimuth_deg: number("Clockwise from true north.", DEGREES), beamwidth_deg: number("Empty: the same all round.", DEGREES) },
    {
      front_to_back_db: number("Empty: 20.", { min: 0, max: 100 }),
      building_loss_db: number("For an indoor site. 15 is usual.", { min: 0, max: 100 }),
    },
    { channels: channelList },
  ],
  channel: (currency) => [
    { seller: session.isOperator && owner("A new one inherits no standing ask.") },
    { frequency_mhz: number("3.555 GHz is 3555.", { min: 0 }), bandwidth_mhz: number(null, { min: 0 }) },
    {
      range_m: number("Empty: by the path-loss model.", { min: 0 }),
      conflict_graph: session.isOperator && text("One of the region's, in place of a range."),
    },
    { licence: text("Its call sign, for contracts."), area: text("The licence's area, such as a county.") },
    { available_from: time("Empty: at once."), available_until: time("No lease may end later.") },
    {
      guide_price: session.isOperator && decimal("Your public estimate of its worth, which lets a thin market trade.", currency),
      posted_price: session.isOperator && decimal("For one site and one day, outside a round.", currency),
    },
  ],
};

/** `thing` is site or channel. Gives `{content, fields}`. */
export function catalogForm(thing, facts, currency) {
  return formOf(ROWS[thing](currency), { eirp_dbm: 30, ...facts });
}
