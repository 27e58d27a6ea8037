// Where a participant bids and asks: in an open round, or for every later round of a region.
import { get, path } from "../base/api.js";
import { h } from "../base/dom.js";
import { may, session } from "../base/session.js";
import { number } from "../base/words.js";
import { packagesCard } from "../packages/card.js";
import { channelColumns, loadInOrder } from "../pages/catalog.js";
import { regionLink } from "../pages/round-parts.js";
import { downloadReminder } from "../receipts/page.js";
import { canCheck } from "../receipts/proof.js";
import { confirmFirst, toast } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { actions, button, card, empty, notice, pageHead } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { leftOutNotice } from "./left-out.js";
import { sheetCard } from "./sheet-card.js";
import { askSide, bidSide } from "./sides.js";
import { termsCard } from "./terms.js";
import { Money } from "./typed-amounts.js";
import { Venue } from "./venue.js";

const SINGLE_BIDS = "Bid for single channels instead";

export function standingLink(region) {
  return h("a", { class: "button", href: `#/standing/${region}` }, "Standing bids and asks");
}

export function standingPage(signal, id) {
  const head = pageHead({
    above: [h("a", { href: "#/" }, "Overview"), " / ", regionLink(id)],
    title: "Standing bids and asks",
    below: "They enter each round that opens from now on, where you can still change or withdraw them.",
  });
  if (session.isOperator) return [head, h("div", { class: "card" }, empty("Only a participant has these"))];
  const draw = (region) => desk(new Venue(id, region), signal);
  return [head, live(signal, () => get(path`/v1/regions/${id}`), draw).element];
}

export function desk(venue, signal) {
  const load = () =>
    Promise.all([
      loadInOrder(`${venue.url}/availability`),
      loadInOrder(`${venue.url}/channels`),
      venue.account(),
      venue.packages(),
    ]);

  function draw([sites, channels, account, { widths }]) {
    const money = new Money(account);
    const own = channels.filter(({ seller }) => seller === session.identity.id);
    const sides = [bidSide(venue, money, sites, channels, !widths), askSide(venue, money, own)].filter(({ rows }) => rows.length);
    if (!sides.length) {
      const why = venue.round && "The round fixed its sites and channels when it opened, and none that takes part is yours.";
      return h("div", { class: "card" }, empty("You have no site or channel here", why));
    }
    const packages = widths?.length > 0 && sites.length > 0 && packagesCard(signal, venue, money, { sites, channels, choices: widths });
    const grids = sides.map((side) => sheetCard(signal, venue, money, side, packages && side.kind === "bid" && SINGLE_BIDS));
    const sheets = [packages, ...grids].filter(Boolean);
    const withdraw = may("trade") && button("Withdraw all", () => withdrawAll(venue, sheets));
    return [
      !canCheck && notice("note", "This address is not HTTPS, so the browser cannot check receipts or show amounts again."),
      sites.isCut && notice("note", `Only your first ${number(sites.length)} sites are shown. The tahes command takes them all.`),
      termsCard(venue, money, { isBuyer: sites.length > 0, isSeller: own.length > 0 }),
      sheets.map(({ element }) => element),
      downloadReminder(signal, venue),
      actions(withdraw, venue.round && standingLink(venue.region)),
      sites.length > 0 && channelCard(venue, channels),
    ];
  }

  return [leftOutNotice(signal, venue, true), live(signal, load, draw).element];
}

function channelCard({ currency }, channels) {
  const search = ({ id, seller }) => [id, seller];
  const options = { label: "Channels", columns: channelColumns(channels, currency), search, whenEmpty: empty("No channels") };
  return card("Channels", null, new Table(options, channels).element);
}

function withdrawAll(venue, sheets) {
  async function run() {
    await venue.withdrawAll();
    await Promise.all(sheets.map(({ reset }) => reset()));
    toast("All are withdrawn. The receipt is under Receipts.");
  }
  const text = venue.round
    ? "None of your sites, packages or channels then takes part in this round, even with a standing entry. You can enter them again until the close."
    : "They enter no later round. Those in a round that is open stay until you withdraw them there.";
  confirmFirst({ title: "Withdraw all your bids and asks?", text, verb: "Withdraw all", run });
}
