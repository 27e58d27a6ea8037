// A buyer's packages on the page: their groups, the map, the budget, and the way to the review.
import { save } from "../base/api.js";
import { fill, h } from "../base/dom.js";
import { may, session } from "../base/session.js";
import { count, dayAndTime, megahertz } from "../base/words.js";
import { stillStands } from "../participant/left-out.js";
import { isUnanswered, onChange, onSettled } from "../participant/sending.js";
import { sendReviewed } from "../participant/review.js";
import { addReceiptsButton } from "../receipts/page.js";
import { acting, openDialog, toast } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { actions, badge, button, card, empty, icon, notice } from "../ui/parts.js";
import { askForFile, warningsNotice } from "../ui/upload.js";
import { budgetProblem, widestBySite } from "./checks.js";
import { packageMap } from "./choosers.js";
import { PackageDraft } from "./draft.js";
import { complaint, groupPanel, siteNames, typedAmount } from "./group.js";
import { Previews } from "./previews.js";
import { renewable, renewalNotice, renewalOf } from "./renewal.js";
import { movedNotice, reviewStep } from "./review.js";

const REFRESH_MS = 15_000;
const USUAL_MHZ = 20;
const BUDGET_HINT = "The amounts of your winning packages never add up to more. Prices are often far below the amounts, so a tight budget can cost you a package that you could afford.";
const FILE_HINT = "CSV or Excel, with a row for each package and the columns name, sites, MHz and amount. Its sites are a list, a network's name, or “all”. The file replaces the packages on this page, and nothing is sent yet.";

/** `choices` has each width that a block can have here, with its `leases`. Gives `{element, reset}`. */
export function packagesCard(signal, venue, money, { sites, channels, choices }) {
  const draftName = `${venue.draftName}packages`;
  const draft = new PackageDraft(draftName, money);
  const desk = {
    venue,
    money,
    draft,
    sites: new Map(sites.map((site) => [site.site, site])),
    channels: new Map(channels.map((channel) => [channel.id, channel])),
    widths: new Map(choices.map(({ mhz, leases }) => [mhz, leases])),
    previews: new Previews(venue, update),
  };
  const page = {
    mayTrade: may("trade"),
    // The group whose sites are being chosen, and the one that the map shows otherwise.
    choosing: null,
    pointed: null,
    // Whether an empty field counts as a mistake yet.
    isStrict: false,
    edit(change, field = null) {
      draft.remember(field);
      change();
      draft.save();
      update();
    },
    rebuild(change, focused = null) {
      if (isUnanswered(draftName)) return;
      draft.remember();
      change();
      draft.save();
      draw(focused);
    },
    choose(group) {
      const before = page.choosing;
      page.choosing = page.pointed = group;
      draw(group ?? before.alternatives.find(({ typed }) => !typed) ?? before);
    },
    pointAt(group) {
      page.pointed = group;
      drawMap();
    },
    setSites(group, ids) {
      page.edit(() => (group.sites = ids.toSorted()));
    },
  };
  let [panels, holdings, budget, cause] = [[], [], null, null];
  const [state, notices, unsent] = [h("span"), h("div", { class: "stack" }), h("span", { role: "status" })];
  const [groups, budgetRow] = [h("div", { class: "stack" }), h("div", { class: "budget" })];
  const map = packageMap(signal, desk.sites, pickOnMap, channels);
  const redrawing = (run) => () => {
    if (!isUnanswered(draftName)) run();
    draw();
  };
  const undo = button("Undo", redrawing(() => draft.undo()), "small");
  const withdraw = button("Withdraw", redrawing(() => draft.withdraw()), "small");
  const discard = button("Discard", redrawing(() => draft.isChanged && draft.discard()));
  const review = button("Review packages", startReview, "primary");
  const add = button([icon("plus"), "Add a package"], () => addGroup(sites.length === 1 ? [sites[0].site] : []));
  const upload = button([icon("upload"), "Upload packages"], askForTable);
  const refill = button("Fill in what was left out", acting(fillInLeftOut), "primary");
  const form = h("fieldset", { class: "package-form" }, groups, page.mayTrade && actions(refill, add, upload), budgetRow);
  const whole = h(
    "div",
    { class: "entries packages" },
    notices,
    h("div", { class: "package-desk" }, form, map?.element),
    page.mayTrade && h("footer", null, actions(unsent, discard, review)),
  );

  function addGroup(ids) {
    const [mhz] = [...desk.widths.keys()].sort((one, other) => Math.abs(one - USUAL_MHZ) - Math.abs(other - USUAL_MHZ));
    const group = { sites: ids, alternatives: [{ id: draft.freeName(), mhz, channels: null, typed: "" }] };
    [page.choosing, page.pointed, page.isStrict] = [sites.length > 1 ? group : null, group, false];
    page.rebuild(() => draft.groups.push(group), page.choosing ?? group.alternatives[0]);
  }

  function renew(holding) {
    const group = renewalOf(draft, holding);
    [page.choosing, page.pointed, page.isStrict] = [null, group, false];
    page.rebuild(() => draft.groups.push(group), group.alternatives[0]);
  }

  /** A stray click must not change a package, so the map edits only the one whose sites are being chosen. */
  function pickOnMap(id) {
    const group = page.choosing;
    if (form.disabled) return;
    if (group) page.setSites(group, group.sites.includes(id) ? group.sites.filter((other) => other !== id) : [...group.sites, id]);
    else if (!draft.groups.length) addGroup([id]);
  }

  async function fillInLeftOut() {
    const [standing] = await venue.standing.entries("packages");
    if (!standing?.amounts) throw new Error("This browser has no receipt for your standing packages. Add it under Receipts, or enter them anew.");
    draft.replace(standing.amounts);
    draw();
  }

  function askForTable() {
    const url = `${venue.consoleUrl}/files/packages`;
    const blank = button("Download a table to fill in", acting(() => save("packages.csv", url)), "link");
    function take(reply) {
      draft.replace({ packages: reply.packages, budget: reply.budget ?? draft.content.budget });
      draw();
      return reply.warnings.length > 0 && { title: "The file is on the page", content: warningsNotice(reply.warnings) };
    }
    askForFile({ title: "Upload packages", url, hint: FILE_HINT, extra: h("p", null, blank), review: take, columns: ["sites", "bandwidth_mhz", "amount"] });
  }

  /** Builds the groups anew, and gives the focus to a group or an alternative. */
  function draw(focused = null) {
    for (const name of ["choosing", "pointed"]) if (!draft.groups.includes(page[name])) page[name] = null;
    panels = draft.groups.map((group) => groupPanel(desk, page, group));
    const start = page.mayTrade ? "Add one, or upload a spreadsheet of them." : [];
    fill(groups, panels.length ? panels.map(({ element }) => element) : draft.inForce && empty("No packages", start));
    const setBudget = (typed) => page.edit(() => (draft.budget = typed), field);
    const field = typedAmount(`Budget (${money.currency}, optional)`, money, draft.budget, setBudget, BUDGET_HINT);
    budget = complaint(field.input);
    field.input.after(budget.element);
    fill(budgetRow, field.element).hidden = !panels.length;
    update();
    if (focused) (panels.map(({ focusTargets }) => focusTargets.get(focused)).find(Boolean) ?? add).focus();
  }

  /** Brings all that depends on the values up to date, and leaves the fields as they are. */
  function update() {
    const [{ entry, isChanged }, isSent] = [draft, isUnanswered(draftName)];
    for (const panel of panels) panel.update();
    budget?.show(budgetProblem(desk));
    form.disabled = !page.mayTrade || isSent;
    fill(state, entry && stateBadge(entry));
    fill(notices, draft.hasMoved && movedNotice(), entry && !entry.amounts && sealedNotice(entry), page.mayTrade && renewalNotice(desk, holdings, renew));
    unsent.textContent = !isChanged ? "" : isSent ? "Sent, with no answer yet" : panels.length ? "Not sent" : "Withdrawal not sent";
    discard.ariaDisabled = String(!isChanged || isSent);
    // To send the same packages again is how they are renewed.
    review.ariaDisabled = String(!(isChanged || (entry?.needs_renewing && entry.amounts)) || isSent);
    refill.hidden = !stillStands(cause) || Boolean(entry) || panels.length > 0;
    whole.classList.toggle("unsent", isChanged);
    undo.hidden = !draft.canUndo;
    withdraw.hidden = !entry;
    drawMap();
  }

  function drawMap() {
    const group = page.choosing ?? page.pointed ?? draft.groups[0];
    const resting = group ? `The sites of ${group.alternatives[0].id} are filled in.` : "Click a site to start a package.";
    map?.show(group?.sites ?? [], page.choosing ? "Click a site to add it, and again to take it off." : page.mayTrade || group ? resting : "");
  }

  function sealedNotice({ widths }) {
    const ids = Object.keys(widths);
    const asked = `They ask for up to ${megahertz(Math.max(...Object.values(widths)))} at ${count(ids.length, "site")} (`;
    const words = [asked, siteNames(desk, ids), "). Add their receipt to see and edit them. Anything that you send from here replaces them all."];
    return notice("note", h("strong", null, "Packages sent from elsewhere are in force, and are sealed here"), h("p", null, words), addReceiptsButton(inForce.refresh, "small"));
  }

  async function startReview() {
    if (review.ariaDisabled === "true") return;
    const firstWrong = () => whole.querySelector("[data-wrong]");
    [page.isStrict, page.choosing] = [true, null];
    draw();
    if (!firstWrong()) {
      review.ariaDisabled = "true";
      await desk.previews.refresh(draft.content.packages);
      update();
    }
    if (signal.aborted) return;
    if (!firstWrong()) openDialog(reviewStep(desk, submit));
    else {
      firstWrong().focus();
      toast("Something needs fixing first. It is marked on the page.", "bad");
    }
  }

  function submit(request) {
    const again = () => inForce.refresh().then(() => draft.isChanged && reviewStep(desk, submit));
    return sendReviewed(venue, "packages", request, again);
  }

  function settle({ draft: answered, receipt }) {
    if (answered === draftName && receipt) {
      const [commitment, amounts] = [receipt.commitments, receipt.amounts].map((all) => all[session.identity.id]);
      const facts = { accepted_at: receipt.accepted_at, standing: !venue.round };
      draft.settle(commitment && { ...facts, commitment, amounts, widths: widestBySite(amounts.packages) });
      draw();
    }
    inForce.refresh();
  }

  function show([[entry = null], leftOut, account]) {
    cause = leftOut.find(({ kind }) => kind === "packages")?.cause;
    money.account = account;
    if (draft.setEntry(entry) || !budget) draw();
    else update();
    return whole;
  }

  async function reset() {
    draft.settle(null);
    draw();
    await inForce.refresh();
  }

  const inForce = live(signal, () => Promise.all([venue.entries("packages"), venue.leftOut(), venue.account()]), show, REFRESH_MS);
  // Without its old leases, a buyer can still do everything by hand.
  renewable(desk).then((found) => (holdings = found), () => null).then(() => budget && update());
  onChange(signal, () => budget && update());
  onSettled(signal, settle);
  addEventListener("focus", inForce.refresh, { signal });
  const title = `Your ${venue.round ? "" : "standing "}packages`;
  return { element: card(title, [state, page.mayTrade && [undo, withdraw]], h("p", { class: "muted" }, help(venue)), inForce.element), reset };
}

function help({ options }) {
  const limit = options.max_mhz_per_area ? ` No buyer may hold more than ${options.max_mhz_per_area} MHz in one area.` : "";
  return `A package is one width of spectrum, in one piece and on the same frequencies at all its sites. It wins whole or not at all. Enter the most that it is worth to you for the whole term: you never pay more, and honest amounts serve you best.${limit}`;
}

function stateBadge({ accepted_at: at, key_name: key, key_revoked: isRevoked, standing, needs_renewing: isPaused }) {
  if (isPaused) return badge("bad", "Left out until you send them again");
  const since = `since ${dayAndTime(at)}${key ? `, by the key ${key}` : ""}`;
  return isRevoked ? badge("bad", `In force ${since}, which has been revoked`) : badge("good", `${standing ? "Standing" : "In force"} ${since}`);
}
