// One set of sites on the page, with the alternatives that its buyer would accept there.
import { fill, h, named, uniqueId } from "../base/dom.js";
import { withFee } from "../base/fees.js";
import { count, megahertz, some } from "../base/words.js";
import { choice, field } from "../ui/fields.js";
import { actions, button, icon, iconButton, muted } from "../ui/parts.js";
import { alternativeProblems, shareSite, sitesProblem } from "./checks.js";
import { channelChooser, siteChooser } from "./choosers.js";
import { blocksInFull } from "./previews.js";

const MOST_NAMED = 4;

export function siteNames({ sites }, ids) {
  return named(some(ids.map((id) => sites.get(id)?.name ?? id), MOST_NAMED));
}

/** A line that says what is wrong with a field, and marks the field. Gives `{element, show}`. */
export function complaint(input) {
  const element = h("small", { class: "alarm", id: uniqueId(), hidden: true });
  input.setAttribute("aria-describedby", `${input.getAttribute("aria-describedby") ?? ""} ${element.id}`.trim());
  function show(problem) {
    Object.assign(element, { textContent: problem || "", hidden: !problem });
    input.toggleAttribute("data-wrong", Boolean(problem));
    if (input.tagName !== "BUTTON") input.ariaInvalid = String(Boolean(problem));
  }
  return { element, show };
}

/** An amount as people type it. On leaving the field, it is shown as it was understood. */
export function typedAmount(label, money, typed, onType, hint = null) {
  const oninput = () => onType(one.input.value);
  const one = field(label, { inputmode: "decimal", oninput, onchange: tidy }, hint);
  function tidy() {
    const { text } = money.read(one.value);
    if (text) one.input.value = money.inField(text);
  }
  one.input.value = typed;
  tidy();
  return one;
}

/**
 * `page.edit(change)` changes a value, and `page.rebuild(change, focus)` adds or removes
 * something. Gives `{element, update}`.
 */
export function groupPanel(desk, page, group) {
  const { draft, sites, widths } = desk;
  const [title, about] = [h("h3"), h("p", { class: "muted" })];
  const isChoosing = page.choosing === group;
  const toggle = button(isChoosing ? "Done" : "Change sites", () => page.choose(isChoosing ? null : group), isChoosing ? "small primary" : "small");
  const wrongSites = complaint(toggle);
  const chooser = isChoosing && siteChooser(sites, group, (ids) => page.setSites(group, ids));
  const rows = group.alternatives.map((alternative) => alternativeRow(desk, page, group, alternative));

  function addAlternative() {
    const taken = group.alternatives.map(({ mhz }) => mhz);
    // Half the width is the usual second choice.
    const half = Math.min(...taken) / 2;
    const [mhz] = [...widths.keys()].filter((one) => !taken.includes(one)).sort((one, other) => Math.abs(one - half) - Math.abs(other - half));
    const added = { id: draft.freeName(), mhz: mhz ?? taken[0], channels: null, typed: "" };
    page.rebuild(() => group.alternatives.push(added), added);
  }

  function update() {
    fill(title, group.sites.length ? [count(group.sites.length, "site"), muted(": ", siteNames(desk, group.sites))] : "Choose the sites");
    const rivals = draft.groups.filter((other) => other !== group && shareSite(group, other)).flatMap(({ alternatives }) => alternatives);
    const words = [
      rows.length > 1 && "At most one of these alternatives wins. ",
      rivals.length > 0 && [`${rows.length > 1 ? "They share" : "It shares"} a site with `, named(some(rivals.map(({ id }) => id), MOST_NAMED)), ", so they cannot win together."],
    ];
    fill(about, words).hidden = !words.some(Boolean);
    wrongSites.show((group.sites.length > 0 || page.isStrict) && sitesProblem(desk, group));
    if (chooser) chooser.update();
    for (const row of rows) row.update();
  }

  const element = h(
    "section",
    { class: "package-group", onfocusin: () => page.pointAt(group), onpointerenter: () => page.pointAt(group) },
    h("header", null, title, page.mayTrade && toggle),
    wrongSites.element,
    chooser && chooser.element,
    rows.map((row) => row.element),
    h("footer", null, page.mayTrade && button([icon("plus"), "Add an alternative"], addAlternative, "small"), about),
  );
  const focusTargets = new Map([[group, toggle], ...rows.map(({ amount }, at) => [group.alternatives[at], amount])]);
  return { element, update, focusTargets };
}

function alternativeRow(desk, page, group, alternative) {
  const { draft, money, venue, widths } = desk;
  const set = (key, value, typedIn = null) => page.edit(() => (alternative[key] = value), typedIn);
  const name = field("Name", { value: alternative.id, oninput: () => set("id", name.input.value, name) });
  const offered = [...new Set([...widths.keys(), alternative.mhz])].sort((one, other) => one - other);
  const width = choice("Width", offered.map((mhz) => [mhz, megahertz(mhz)]), alternative.mhz);
  width.input.addEventListener("change", () => set("mhz", Number(width.value)));
  const amount = typedAmount(`Most you would pay (${money.currency})`, money, alternative.typed, (typed) => set("typed", typed, amount));
  const fee = h("small");
  const limit = button(alternative.channels ? "Accept any frequencies" : "Accept only some frequencies", toggleLimit, "link");
  const sites = group.sites.map((id) => desk.sites.get(id)).filter(Boolean);
  const chooser = alternative.channels && channelChooser(desk.channels, sites, alternative, (ids) => set("channels", ids));
  const accepted = h("summary");
  const complaints = { name: complaint(name.input), width: complaint(width.input), amount: complaint(amount.input), channels: complaint(chooser ? accepted : limit) };
  for (const [key, one] of Object.entries({ name, width, amount })) one.element.append(complaints[key].element);
  amount.element.append(fee);
  const blocks = h("div", { class: "blocks" });
  const remove = iconButton("close", "Remove", () =>
    page.rebuild(() => {
      group.alternatives = group.alternatives.filter((other) => other !== alternative);
      draft.groups = draft.groups.filter(({ alternatives }) => alternatives.length);
    }, group),
  );

  function toggleLimit() {
    page.rebuild(() => (alternative.channels = alternative.channels ? null : []), alternative);
  }

  let drawn = null;
  function update() {
    const { problems, preview } = alternativeProblems(desk, group, alternative);
    // A field that is not filled in yet is no mistake, until its user asks for the review.
    const isBlank = { amount: !alternative.typed.trim(), channels: !alternative.channels?.length };
    for (const [key, one] of Object.entries(complaints)) one.show((page.isStrict || !isBlank[key]) && problems[key]);
    const hasFee = venue.fees.buyer && !problems.amount;
    fee.hidden = !hasFee;
    if (hasFee) fee.textContent = `${money.minorInWords(withFee(money.minor(money.read(alternative.typed.trim()).text), venue.fees.buyer))} with the fee`;
    element.ariaLabel = alternative.id;
    if (chooser) {
      fill(accepted, alternative.channels.length ? ["Only on ", named(some(alternative.channels, MOST_NAMED))] : "Choose the frequencies");
      chooser.update();
    }
    if (preview !== drawn) fill(blocks, preview !== false && blocksInFull(desk.sites, preview));
    drawn = preview;
  }

  const element = h(
    "div",
    { class: "alternative", role: "group" },
    h("div", { class: "alternative-fields" }, name.element, width.element, amount.element, page.mayTrade && remove),
    chooser && h("details", { open: !alternative.channels.length }, accepted, chooser.element),
    complaints.channels.element,
    blocks,
    page.mayTrade && actions(limit),
  );
  return { element, update, amount: amount.input };
}
