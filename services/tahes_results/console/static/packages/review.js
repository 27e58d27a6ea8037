// The one step between a buyer's packages and the auction.
import { h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { session } from "../base/session.js";
import { count, megahertz, number, some } from "../base/words.js";
import { creditNotice } from "../participant/credit.js";
import { standingNotice, summaryOf } from "../participant/review.js";
import { feeFigure } from "../participant/terms.js";
import { practiceNotice } from "../round/explanations.js";
import { muted, notice } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { warningsNotice } from "../ui/upload.js";
import { doubtsAbout, leasesHeld, mostToPay, widestBySite } from "./checks.js";
import { fingerprints } from "./draft.js";
import { siteNames } from "./group.js";
import { blocksInBrief } from "./previews.js";

/** A dialog's step. `submit` gets what `sendChanges` takes. */
export function reviewStep(desk, submit) {
  const { venue, money, draft } = desk;
  const { content, inForce, entry } = draft;
  const isWithdrawal = !content.packages.length;
  const most = mostToPay(money, content);
  const buyer = session.identity.id;
  const request = { changes: { [buyer]: isWithdrawal ? null : content }, replaces: { [buyer]: entry?.commitment ?? null }, what: "your packages" };
  const budgetWas = inForce && entry && inForce.budget !== content.budget && `was ${inForce.budget ? amount(inForce.budget) : "none"}`;
  const summary = isWithdrawal
    ? summaryOf(["Packages", "All withdrawn"])
    : summaryOf(
        ["Packages", number(content.packages.length)],
        (content.budget || budgetWas) && ["Budget", content.budget ? money.inWords(content.budget) : "None", budgetWas],
        [venue.isPractice ? "They come to at most" : `You pay at most${venue.round ? "" : ", each round"}`, money.minorInWords(most)],
        feeFigure(desk, "buyer", most),
      );
  const leases = { before: leasesHeld(desk, entry?.widths ?? {}), after: leasesHeld(desk, widestBySite(content.packages)) };
  const more = venue.round && leases.before ? `, which is ${number(leases.after - leases.before)} more than before` : "";
  const these = `With each site at its widest package, you could win ${count(leases.after, "lease")}${more}. That needs`;
  const lines = linesOf(content, inForce);
  return {
    title: `Review your ${venue.round ? "" : "standing "}packages`,
    content: [
      venue.isPractice && practiceNotice(),
      draft.hasMoved && movedNotice(),
      !venue.round && standingNotice(!isWithdrawal, lines.some(({ change }) => change === "Withdrawn") || isWithdrawal),
      summary,
      !isWithdrawal && muted("That supposes that you win all that can win together, at your full amounts. Prices are often far lower. Bids for single channels are not in it."),
      creditNotice(desk, { before: [leases.before], after: [leases.after], each: "Each lease that you could win", these }),
      warningsNotice([!inForce && "This replaces all the packages that were sent from elsewhere, which you cannot see here.", ...doubtsAbout(desk, content)].filter(Boolean)),
      h("div", { class: "card review", hidden: !lines.length }, lineTable(desk, lines)),
    ],
    verb: "Send",
    leave: "Go back",
    submit: () => submit(request),
  };
}

export function movedNotice() {
  const words = "Those that you did not touch follow that change, if this browser can see it. Check the rest before you send them.";
  return notice("bad", h("p", null, h("strong", null, "Your packages were changed elsewhere while you were editing. "), words));
}

/** Every package that is sent, since the entry is replaced whole, and then those that it drops. */
function linesOf(content, inForce) {
  const [before, after] = [inForce?.packages ?? [], content.packages].map((packages) => fingerprints({ packages, budget: null }));
  const line = (one) => {
    const was = inForce?.packages.find(({ id }) => id === one.id);
    return { ...one, was: was?.amount, change: !was ? "New" : before.get(one.id) === after.get(one.id) ? "As it was" : "Changed" };
  };
  const dropped = (inForce?.packages ?? []).filter(({ id }) => !after.has(id));
  return [...content.packages.map(line), ...dropped.map((one) => ({ ...one, change: "Withdrawn" }))];
}

function lineTable(desk, lines) {
  const isKept = ({ change }) => change !== "Withdrawn";
  const wanted = (one) => [
    `${megahertz(one.bandwidth_mhz)} at ${count(one.sites.length, "site")}`,
    h("small", null, siteNames(desk, one.sites)),
    one.channels && h("small", null, "Only on ", named(some(one.channels, 4))),
  ];
  const offered = (one) => (isKept(one) ? [amount(one.amount), one.was && one.was !== one.amount && h("small", null, `was ${amount(one.was)}`)] : muted("withdrawn"));
  const columns = [
    { title: "Package", cell: (one) => [named(one.id), h("small", null, one.change)] },
    { title: "For", cell: wanted },
    { title: "Could get", style: "tight", cell: (one) => isKept(one) && blocksInBrief(desk.previews.of(one)) },
    { title: `Amount (${desk.money.currency})`, style: "number", cell: offered },
  ];
  return new Table({ label: "Packages", columns, pageSize: 6 }, lines).element;
}
