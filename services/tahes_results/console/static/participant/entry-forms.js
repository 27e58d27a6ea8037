// Entering and withdrawing one site's bids, or one channel's ask.
import { path, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { band, count, some } from "../base/words.js";
import { closedChannels } from "../pages/catalog.js";
import { confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { amountField } from "../ui/fields.js";
import { button, facts, icon, notice } from "../ui/parts.js";
import { warningsNotice } from "../ui/upload.js";
import { keepReceipt, saveReceipts } from "./receipts.js";

/**
 * Sends no sequence: one from the clock would outrank the numbers of the participant's own system,
 * and lock it out for the rest of the round.
 */
export async function enter(method, url, body) {
  try {
    return keepReceipt(await send(method, url, body, { isBulk: method === "POST" }));
  } catch (error) {
    if (error.status === 0) error.message += " This may or may not have counted: send it again.";
    throw error;
  }
}

export function acceptedStep(title, receipts, summary) {
  const content = [
    notice(
      "good",
      h(
        "p",
        null,
        "Accepted and sealed, ",
        time(receipts.at(-1).accepted_at),
        ". You can replace or withdraw it until the close.",
      ),
    ),
    summary,
    h(
      "p",
      { class: "muted" },
      "Sealed amounts cannot be shown again, even to you. The server keeps no copy of your receipt.",
    ),
    h(
      "div",
      null,
      button([icon("download"), "Download the receipt"], () => saveReceipts(receipts)),
    ),
  ];
  return { title, content };
}

/** A warning, if a site has no bid on a channel that it can use. `entered` pairs sites' ids with their bids. */
export function leftOut(sites, entered) {
  const usable = new Map(sites.map((site) => [site.site, site.channels]));
  const gaps = entered
    .map(([id, bids]) => {
      const amounts = new Map(Object.entries(bids));
      return [id, (usable.get(id) ?? []).filter((channel) => !Number(amounts.get(channel) ?? amounts.get("*")))];
    })
    .filter(([, channels]) => channels.length);
  if (!gaps.length) return [];
  const [[id, channels], ...others] = gaps;
  return [
    [
      named(id),
      " has no bid on ",
      named(some(channels)),
      `, which it can use${others.length ? `; so it is with ${count(others.length, "more site")}` : ""}. `,
      "A site is placed on a channel before any bid is read, and wins nothing where it has no bid.",
    ],
  ];
}

function hintFor(channel) {
  return [band(channel), channel.guide_price && `guide ${amount(channel.guide_price)}`].filter(Boolean).join(" · ");
}

export function bidForm(round, site, channels, done) {
  const usable = channels.filter(({ id }) => site.channels.includes(id));
  const most = round.mechanism === "vickrey" && site.max_channels > 1 ? `${site.max_channels} channels` : "one channel";
  const general = amountField(
    `Bid on any channel (${round.currency})`,
    {},
    `The most that a lease is worth to this site. It wins ${most} at most, and never pays more than its bid for one.`,
  );
  const fields = usable.map((channel) => [channel.id, amountField(named(channel.id), {}, hintFor(channel))]);

  async function submit() {
    const bids = [["*", general], ...fields].filter(([, { value }]) => value).map(([id, { value }]) => [id, value]);
    if (!bids.length) throw new Error("Give at least one amount.");
    const receipt = await enter("PUT", path`/v1/rounds/${round.id}/bids/${site.site}`, {
      bids: Object.fromEntries(bids),
    });
    done();
    const line = ([id, text]) => [
      id === "*" ? `Any ${bids.length > 1 ? "other " : ""}channel` : named(id),
      `${amount(text)} ${round.currency}`,
    ];
    const summary = [facts(...bids.map(line)), warningsNotice(leftOut([site], [[site.site, Object.fromEntries(bids)]]))];
    return acceptedStep(["Your bid for ", named(site.site)], [receipt], summary);
  }

  const each = [
    h("p", { class: "muted" }, "An amount here replaces the one above. 0 is no bid."),
    h(
      "div",
      { class: "field-row narrow" },
      fields.map(([, one]) => one.element),
    ),
  ];
  const content = [
    !usable.length &&
      notice("note", "This site can use none of the round's channels as things stand, so a bid is unlikely to win."),
    site.warnings?.map((warning) => notice("note", warning)),
    h("p", { class: "muted" }, "This replaces the whole of any earlier bid for the site."),
    general.element,
    usable.length > 0 && h("details", null, h("summary", null, `Bid by channel (${usable.length})`), each),
    site.closed.length > 0 &&
      h("details", null, h("summary", null, "Channels that it cannot use"), closedChannels(site)),
  ];
  openDialog({ title: ["Bid for ", named(site.site)], content, verb: "Place the bid", submit });
}

export function askForm(round, channel, done) {
  const ask = amountField(
    `Ask (${round.currency})`,
    { required: true },
    "The least that you will take. If the channel sells, you are paid at least this.",
  );

  async function submit() {
    const text = ask.value;
    const receipt = await enter("PUT", path`/v1/rounds/${round.id}/asks/${channel.id}`, { ask: text });
    done();
    return acceptedStep(
      ["Your ask for ", named(channel.id)],
      [receipt],
      facts(["Ask", `${amount(text)} ${round.currency}`]),
    );
  }

  openDialog({ title: ["Offer ", named(channel.id)], content: ask.element, verb: "Place the ask", submit });
}

export function withdraw(round, kind, id, done) {
  async function run() {
    await enter("DELETE", path`/v1/rounds/${round.id}/${kind}s/${id}`);
    toast(`The ${kind} is withdrawn. Its receipt is under Receipts.`);
    done();
  }
  const text = "It then takes no part in this round. You can enter it again until the close.";
  confirmFirst({ title: [`Withdraw the ${kind} for `, named(id), "?"], text, verb: "Withdraw", run });
}
