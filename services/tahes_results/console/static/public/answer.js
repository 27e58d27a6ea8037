// What is available at a place: a headline, a picture of the band, and the blocks with their prices.
import { path } from "../base/api.js";
import { now } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { keep } from "../base/session.js";
import { count, distance } from "../base/words.js";
import { badge, button, icon, muted } from "../ui/parts.js";
import { bandOf, dayIn, dayInWords, lastDayIn, money, termInWords } from "./words.js";

const MOST_LISTED = 8;
// The page says "available", because beside a price "free" would mean something else.
const STATES = {
  free: ["good", "Available"],
  leased: ["busy", "Leased nearby"],
  protected: ["off", "In a protected zone"],
  near_border: ["off", "Too near the next area"],
  not_offered: ["off", "Not offered on these days"],
  unknown: ["note", "Ask the operator"],
};

/** `startOn(day)` and `setWidth(mhz)` ask again, for what would work. */
export function answer(region, found, { startOn, setWidth }) {
  const { channels, blocks } = found;
  if (!channels.length) return [h("h2", null, headline(found)), muted("Choose a place inside one of the outlined areas.")];
  const area = channels.find((channel) => channel.area)?.area;
  const closed = channels.filter((channel) => channel.state !== "free");
  return [
    h("header", null, h("h2", null, headline(found)), muted(area && [named(area), " · "], termInWords(region, found.starts_at, found.ends_at))),
    bandPicture(channels),
    !blocks.length && nextBest(region, found, { startOn, setWidth }),
    shortList("Available", blocks.map((block) => blockRow(region, found, block))),
    leasingNote(region, found),
    shortList("Not available", closed.map((channel) => closedRow(region, channel))),
    smallPrint(region, found),
  ];
}

export function headline({ channels, blocks, bandwidth_mhz: width }) {
  if (!channels.length) return "No channel covers this place";
  if (channels.every((channel) => channel.state === "unknown")) return "Only the operator can say what is available here";
  if (width) return blocks.length ? `${width} MHz in one piece is available here` : `No ${width} MHz block is available here`;
  if (!blocks.length) return "Nothing is available here on these days";
  if (channels.length === 1) return "The channel is available here";
  if (blocks.length === channels.length) return `All ${channels.length} channels are available here`;
  return `${blocks.length} of ${channels.length} channels ${blocks.length === 1 ? "is" : "are"} available here`;
}

/** The channels side by side, each as wide as its band. The lists below say the same in words. */
function bandPicture(channels) {
  const tuned = channels.filter((channel) => channel.high_mhz > channel.low_mhz);
  if (tuned.length < 2) return null;
  const bars = tuned.map((channel, place) => {
    const isApart = place > 0 && channel.low_mhz - tuned[place - 1].high_mhz > 1e-3;
    const bar = h("span", { class: `${channel.state}${isApart ? " apart" : ""}`, title: `${bandOf(channel)}: ${STATES[channel.state][1]}` });
    bar.style.flexGrow = String(channel.high_mhz - channel.low_mhz);
    return bar;
  });
  const edges = [tuned[0].low_mhz, tuned.at(-1).high_mhz].map((mhz) => h("span", null, `${mhz} MHz`));
  return h("div", { class: "band", "aria-hidden": "true" }, h("div", { class: tuned.length > 40 && "fine" }, bars), h("small", null, edges));
}

function nextBest(region, { channels, bandwidth_mhz: width }, { startOn, setWidth }) {
  const [soonest] = channels.map((channel) => channel.leased_until).filter(Boolean).sort();
  const day = soonest && dayIn(region, soonest);
  const hasSome = width && channels.some((channel) => channel.state === "free");
  const choices = [hasSome && button("Show every width", () => setWidth("")), day && button(`Try from ${dayInWords(day)}`, () => startOn(day))];
  return choices.some(Boolean) && h("div", { class: "actions" }, choices);
}

function shortList(title, rows) {
  if (!rows.length) return null;
  const list = (some) => h("ul", { class: "rows", "aria-label": title }, some);
  if (rows.length <= MOST_LISTED) return list(rows);
  const rest = rows.slice(MOST_LISTED - 2);
  return h("div", null, list(rows.slice(0, MOST_LISTED - 2)), h("details", null, h("summary", null, `${rest.length} more`), list(rest)));
}

function isWithinHorizon(region, { ends_at: endsAt }) {
  return Date.parse(endsAt) <= now() + region.order_horizon_days * 86_400_000;
}

function blockRow(region, found, block) {
  const band = h("strong", null, named(bandOf(block)));
  if (block.price == null) return h("li", null, h("div", null, band, h("small", null, "Sold by auction")), badge("good", "Available"));
  const prices = `${money(block.price, found)}${block.price === block.posted_price ? "" : `, at ${amount(block.posted_price)} a day`}`;
  // The console's form starts from the same days and width, in this tab.
  const wish = { bandwidth_mhz: Number((block.high_mhz - block.low_mhz).toFixed(6)), starts_at: found.starts_at, ends_at: found.ends_at };
  const onclick = () => keep(`lease ${region.id}`, wish);
  const link = { onclick, class: "button primary small", href: path`/#/lease/${region.id}`, "aria-label": `Lease now: ${bandOf(block)}` };
  return h("li", null, h("div", null, band, h("small", null, prices)), isWithinHorizon(region, found) && wish.bandwidth_mhz ? h("a", link, "Lease now") : badge("good", "Available"));
}

function leasingNote(region, found) {
  if (!found.blocks.some((block) => block.price != null)) return null;
  const overlaps = (round) => Date.parse(round.lease_starts_at) < Date.parse(found.ends_at) && Date.parse(found.starts_at) < Date.parse(round.lease_ends_at);
  const sentences = [
    `Prices are for one site${Number(region.buyer_fee_percent) ? `, before a fee of ${region.buyer_fee_percent}%` : ""}.`,
    !isWithinHorizon(region, found) && `A lease at a posted price must end within ${count(region.order_horizon_days, "day")}. For later days, bid in a round.`,
    region.rounds.some(overlaps) && "A coming round auctions some of these days, so you may have to bid for them instead.",
  ];
  return h("p", { class: "muted" }, sentences.filter(Boolean).join(" "));
}

function closedRow(region, channel) {
  const [tone, words] = STATES[channel.state];
  const until = channel.leased_until && h("small", null, `Until the end of ${dayInWords(lastDayIn(region, channel.leased_until))}`);
  // The usual icon of this tone is a spinner, which would look like loading.
  const state = tone === "busy" ? h("span", { class: "badge busy" }, icon("open"), words) : badge(tone, words);
  return h("li", { class: "closed" }, h("div", null, named(bandOf(channel)), until), state);
}

function smallPrint({ timezone }, { transmitter }) {
  const watts = Number((10 ** (transmitter.eirp_dbm / 10 - 3)).toPrecision(2));
  const range = transmitter.range_m ? `, which keeps others up to ${distance(transmitter.range_m)} away` : "";
  return h(
    "small",
    { class: "muted" },
    `This is for one outdoor transmitter of ${transmitter.eirp_dbm} dBm (${watts}\u00a0W)${range}. `,
    `Leases are judged in squares of about 1\u00a0km, and by whole days in ${timezone.replaceAll("_", " ")} time. `,
    "Once you have joined, you get an exact answer for your own sites.",
  );
}
