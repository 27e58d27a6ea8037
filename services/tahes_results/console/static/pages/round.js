// One round, followed from its opening to its result.
import { get, path, save } from "../base/api.js";
import { countdown, time } from "../base/clock.js";
import { fill, h } from "../base/dom.js";
import { may, session } from "../base/session.js";
import { dayAndTime } from "../base/words.js";
import { plain } from "../base/wording.js";
import { roundControls } from "../operator/round-controls.js";
import { roundFacts } from "../operator/round-facts.js";
import { turnout } from "../operator/turnout.js";
import { desk } from "../participant/desk.js";
import { leftOutNotice } from "../participant/left-out.js";
import { dropUnsent } from "../participant/sending.js";
import { Venue } from "../participant/venue.js";
import { receiptCheck } from "../receipts/check.js";
import { practiceNotice } from "../round/explanations.js";
import { roundView } from "../round/view.js";
import { acting, openDialog } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { button, empty, facts, icon, muted, notice, pageHead } from "../ui/parts.js";
import { warningsNotice } from "../ui/upload.js";
import { isWorking, regionLink, stateBadge, term, timeToClear } from "./round-parts.js";

const REFRESH_MS = 1500;
const STEPS = { open: "Bidding", closed: "Grouping", grouped: "Matching", matched: "Clearing", cleared: "Result" };
const BIDDERS_STEPS = { open: "Bidding", closed: "Choosing the winners", cleared: "Result" };

export function roundPage(signal, id) {
  const body = h("div", { class: "stack" });
  const ended = new AbortController();
  let phase = { controller: new AbortController() };

  // The body is drawn again only for a new phase, so that an extension does not upset somebody's search.
  function draw(round) {
    const name = isWorking(round) ? "working" : round.state;
    if (name !== phase.name) {
      phase.controller.abort();
      phase = { name, controller: new AbortController() };
      const shown = AbortSignal.any([signal, phase.controller.signal]);
      const isOver = name !== "open" && !session.isOperator;
      if (isOver && dropUnsent(Venue.of(round))) document.querySelector("dialog:has(.review)")?.close();
      fill(body, isOver && name !== "cancelled" && leftOutNotice(shown, Venue.of(round), false), bodyOf(round, shown));
    }
    if (name === "cleared" || name === "cancelled") ended.abort();
    // A result says so itself, as it must in the offline report.
    const practice = !round.lease_ends_at && !ended.signal.aborted && practiceNotice();
    return [head(round, followed.refresh), practice, warningsNotice(round.warnings ?? []), progress(round)];
  }

  const followed = live(AbortSignal.any([signal, ended.signal]), () => get(path`/v1/rounds/${id}`), draw, REFRESH_MS);
  return [followed.element, body];
}

function head(round, refresh) {
  const leases = round.lease_ends_at
    ? ["Leases run ", term(round.lease_starts_at, round.lease_ends_at)]
    : "No lease term";
  const cleared = round.state === "cleared" && [
    "Closed ",
    time(round.closed_at),
    session.isOperator ? ` and cleared in ${timeToClear(round)} · ` : " · ",
  ];
  const downloads = round.state === "cleared" && button([icon("download"), "Download"], () => offerDownloads(round.id));
  return pageHead({
    above: [h("a", { href: "#/" }, "Overview"), " / ", regionLink(round.region), ` / ${round.id}`],
    title: `${round.region} · ${dayAndTime(round.opens_at)}`,
    beside: h("span", { role: "status" }, stateBadge(round)),
    below: [cleared, `${round.mechanism} auction · `, leases],
    controls: downloads || (may("operate") && roundControls(round, refresh)),
  });
}

function progress(round) {
  if (round.state === "failed") {
    const next = session.isOperator
      ? "A retry has the same sites, channels, bids and asks. If the cause lies in those, cancel it and open another."
      : "The operator can retry it, or cancel it.";
    return notice(
      "bad",
      h("strong", null, plain(round.failure ?? "The round failed.")),
      h("p", null, `Nothing has been traded. ${next}`),
    );
  }
  if (round.state !== "open" && !isWorking(round)) return null;
  const steps = session.isOperator ? STEPS : BIDDERS_STEPS;
  const reached = Object.keys(steps).indexOf(round.state in steps ? round.state : "closed");
  const step = (words, at) => {
    const sign = at < reached ? icon("good") : at === reached && icon(at ? "busy" : "open");
    return h(
      "li",
      { class: at < reached && "done", "aria-current": at === reached && "step" },
      h("span", null, sign, words),
    );
  };
  const closing = round.closed_at
    ? ["Closed", time(round.closed_at)]
    : ["Closes", [h("strong", null, countdown(round.closes_at)), muted(" · ", time(round.closes_at))]];
  const times = facts(
    ["Opened", time(round.opens_at)],
    closing,
    ["Currency", round.currency],
    ["Waiting", round.waiting],
  );
  return h(
    "section",
    { class: "card" },
    h("ol", { class: "steps", "aria-label": "Progress" }, Object.values(steps).map(step)),
    times,
  );
}

function bodyOf(round, signal) {
  if (round.state === "cancelled") {
    return h(
      "div",
      { class: "card" },
      empty(
        "This round was cancelled",
        `${round.cancel_reason ?? ""} Nothing was traded, and its bids and asks were deleted.`.trim(),
      ),
    );
  }
  if (round.state === "cleared") {
    async function load() {
      const view = await get(path`/v1/console/rounds/${round.id}/view`, { isBulk: true });
      if (view.proven === null) return { view };
      const ownEntries = session.isOperator ? [] : Venue.of(round).entries("packages");
      // Without it, the plan is drawn from the result alone.
      const plan = get(path`/v1/rounds/${round.id}/band-plan`).catch(() => null);
      const [bandPlan, [own]] = await Promise.all([plan, ownEntries]);
      return { view, bandPlan, viewer: session.identity.id, sent: own?.amounts };
    }
    const loadRivals = (channel) => get(path`/v1/console/rounds/${round.id}/rivals?channel=${channel}`, { isBulk: true });
    const check = ({ sites }) =>
      receiptCheck(signal, round, Venue.of(round), new Map(sites.id.map((id, place) => [id, sites.name[place]])));
    const draw = ({ view, ...ofPackages }) => [
      roundView(view, { tiles: session.tiles, signal, loadRivals, terms: round, ...ofPackages }),
      !session.isOperator && check(view),
    ];
    return live(signal, load, draw).element;
  }
  if (session.isOperator) return [turnout(round, signal), round.state === "open" && roundFacts(round, signal)];
  if (round.state === "open") return desk(Venue.of(round), signal);
  return [
    isWorking(round) && h("div", { class: "card" }, empty("Bidding is over", "Your result will appear here.")),
    receiptCheck(signal, round, Venue.of(round)),
  ];
}

function offerDownloads(id) {
  const result = (format) => [`${id}.${format}`, path`/v1/rounds/${id}/result?format=${format}`];
  const files = [
    ["Report", "This page, as one file that opens offline.", `${id}.html`, path`/v1/console/rounds/${id}/report`],
    ["CSV", "A row for each site and channel.", ...result("csv")],
    ["Excel", "The same, as a workbook.", ...result("xlsx")],
    ["GeoJSON", "The sites, for a mapping program.", ...result("geojson")],
    ["JSON", "As the API gives it.", ...result("json")],
    may("audit") && [
      "Audit bundle",
      "For tahes verify. It holds every bid and ask.",
      `${id}.audit.json`,
      path`/v1/rounds/${id}/audit`,
    ],
  ];
  const row = ([name, about, fileName, url]) => [
    button(
      [icon("download"), name],
      acting(() => save(fileName, url)),
    ),
    muted(about),
  ];
  openDialog({
    title: "Download the result",
    content: h("div", { class: "downloads" }, files.filter(Boolean).map(row)),
  });
}
