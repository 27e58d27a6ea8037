// A buyer's or a seller's sheet on the page: the grid, its tools, and the way to the review.
import { fill, h } from "../base/dom.js";
import { may } from "../base/session.js";
import { count, number } from "../base/words.js";
import { Grid } from "../grid/grid.js";
import { acting, openDialog, toast } from "../ui/dialog.js";
import { choice } from "../ui/fields.js";
import { live } from "../ui/live.js";
import { actions, button, card, empty, facts, icon, muted, problem } from "../ui/parts.js";
import { DECIMAL_MARKS, warningsNotice } from "../ui/upload.js";
import { amountCell, nameCell } from "./cells.js";
import { stillStands } from "./left-out.js";
import { pasted, upload } from "./pasting.js";
import { reviewStep, sendReviewed } from "./review.js";
import { isUnanswered, onChange, onSettled } from "./sending.js";
import { Sheet } from "./sheet.js";

const REFRESH_MS = 15_000;
const FEW_ROWS = 8;
const KEYS = [
  ["Arrows, Tab, Page Up and Down", "Move. With Shift the arrows select, and with Ctrl they go to the edge."],
  ["A digit, Enter or F2", "Edit. Enter keeps it and moves down, and Escape drops it."],
  ["Delete", "Clear. A row with no amount is withdrawn."],
  ["Ctrl+V", "Paste amounts at the cursor, lines that start with an id or a name, or a table with headings."],
  ["Ctrl+C, Ctrl+D", "Copy, and fill down."],
  ["Ctrl+Z, Ctrl+Y", "Undo and redo."],
  ["Ctrl+Enter", "Review."],
];

/**
 * Gives `{element, reset}`. `reset` drops the changes, and loads what is in force. With `foldedUnder`, the sheet
 * is out of sight under those words for as long as it is empty.
 */
export function sheetCard(signal, venue, money, side, foldedUnder = null) {
  const { kind, thing, rows, columns } = side;
  const draft = venue.draftName + kind;
  const sheet = new Sheet(draft, rows, columns.map(({ key }) => key), side.read);
  const desk = { venue, money, side, sheet };
  const [label, mayTrade] = [`Your ${venue.round ? "" : "standing "}${kind}s`, may("trade")];
  const canEdit = () => mayTrade && !isUnanswered(draft);
  const filters = new Map([
    [`All ${thing}s`, () => true],
    ["In force", (row) => sheet.entryOf(row)],
    [`No ${kind} yet`, (row) => !sheet.entryOf(row)],
    ["Not sent", (row) => sheet.isChanged(row)],
    ["Left out", (row) => sheet.causeOf(row)],
    ["To fix", (row) => sheet.hasProblem(row)],
  ]);
  const name = `Search ${thing}s`;
  const query = h("input", { type: "search", placeholder: name, "aria-label": name, oninput: narrow });
  const choices = [...filters.keys()].map((words) => h("option", null, words));
  const filter = h("select", { "aria-label": `Filter ${thing}s`, onchange: narrow }, choices);
  const [total, unsent] = [muted(), h("span", { role: "status" })];
  const help = mayTrade && h("p", { class: "muted" }, side.help());
  const note = h("p", { class: "grid-note muted", "aria-live": "polite" });
  const nothing = empty("Nothing matches", "Try other words, or another filter.");
  const changing = (run) => () => {
    if (canEdit()) run();
    draw();
  };
  const [undo, redo] = [changing(() => sheet.undo()), changing(() => sheet.redo())];
  const undoButton = button("Undo", undo, "small");
  const refill = button("Fill in what was left out", acting(fillInLeftOut), "small");
  const discard = button("Discard", changing(() => sheet.discard()));
  const send = button(`Review ${kind}s`, startReview, "primary");

  const grid = new Grid({
    label,
    signal,
    columns: [{ title: thing === "site" ? "Site" : "Channel" }, ...columns],
    cellOf: (row, column) =>
      column ? { isLocked: !canEdit(), ...amountCell(sheet, row, columns[column - 1].key) } : nameCell(sheet, kind, row),
    onEdit: (edits) => canEdit() && put(edits.map(([row, column, text]) => [row, columns[column - 1].key, text])),
    onPaste: (lines) => canEdit() && paste(lines),
    onMove: (cell) => note.textContent === (cell.note ?? "") || fill(note, cell.note),
    shortcuts: mayTrade && { z: undo, y: redo, enter: startReview },
  });

  function narrow() {
    const terms = query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const passes = [...filters.values()][filter.selectedIndex];
    grid.show(rows.filter((row) => passes(row) && terms.every((term) => row.words.includes(term))));
    nothing.hidden = grid.rows.length > 0;
  }

  function draw() {
    const changed = sheet.changed.length;
    total.textContent = `${number(rows.filter((row) => sheet.entryOf(row) && !sheet.entryOf(row).needs_renewing).length)} of ${count(rows.length, thing)} in force`;
    unsent.textContent = changed ? `${count(changed, thing)} ${isUnanswered(draft) ? "sent, with no answer yet" : "not sent"}` : "";
    if (help) help.textContent = side.help();
    for (const one of [discard, send]) one.ariaDisabled = String(!changed || !canEdit());
    refill.hidden = !rows.some(isRefillable);
    undoButton.ariaDisabled = String(!sheet.canUndo);
    grid.draw();
  }

  function put(edits) {
    const passedOver = sheet.edit(edits);
    if (passedOver) toast(`Left out, because the cell is closed: ${count(passedOver, "amount")}.`, "note");
    draw();
  }

  function isRefillable(row) {
    return stillStands(sheet.causeOf(row)) && !sheet.isChanged(row);
  }

  async function fillInLeftOut() {
    const standing = new Map((await venue.standing.entries(kind)).map(({ id, amounts }) => [id, amounts]));
    const [wanted, isKnown] = [rows.filter(isRefillable), (row) => standing.get(row.id)];
    if (canEdit()) put(wanted.filter(isKnown).flatMap((row) => side.toCells(standing.get(row.id)).map(([key, text]) => [row, key, text])));
    const unknown = wanted.filter((row) => !isKnown(row)).length;
    if (unknown) toast(`This browser has no standing amounts for ${count(unknown, thing)}. Type them, or add their receipt.`, "note");
  }

  async function paste(lines, decimal = null) {
    try {
      const { edits, warnings = [] } = await pasted(desk, grid, lines, decimal);
      if (edits) put(edits);
      if (warnings.length) openDialog({ title: "The table is in the grid", content: warningsNotice(warnings) });
    } catch (error) {
      const refusal = { title: "Nothing was pasted", content: problem(error), leave: "Close" };
      const mark = error.controls?.includes("decimal") && choice("Decimal mark", DECIMAL_MARKS);
      const again = mark && { content: [refusal.content, mark.element], verb: "Paste", submit: () => paste(lines, mark.value) };
      openDialog({ ...refusal, ...again });
    }
  }

  function startReview() {
    const wrong = sheet.changed.filter((row) => sheet.hasProblem(row));
    if (wrong.length) showProblem(wrong);
    else if (sheet.changed.length && canEdit()) openDialog(reviewStep(desk, submit));
  }

  function showProblem(wrong) {
    const [row] = wrong;
    if (!grid.rows.includes(row)) {
      [query.value, filter.selectedIndex] = ["", 0];
      narrow();
    }
    grid.goTo(grid.rows.indexOf(row), columns.findIndex(({ key }) => sheet.problemOf(row, key)) + 1);
    grid.focus();
    toast(`Amounts need fixing first, for ${count(wrong.length, thing)}. ${note.textContent}`, "bad");
  }

  const withCells = (entry) => ({ ...entry, cells: entry.amounts && side.toCells(entry.amounts) });

  function submit(request) {
    const again = () => inForce.refresh().then(() => sheet.changed.length > 0 && reviewStep(desk, submit));
    return sendReviewed(venue, kind, request, again);
  }

  function settle({ draft: answered, receipt }) {
    if (answered === draft && receipt) {
      const { accepted_at: at, amounts, commitments } = receipt;
      const entry = ([id, own]) => ({ id, amounts: own, commitment: commitments[id], accepted_at: at, standing: !venue.round });
      sheet.settle(Object.entries(amounts).map(entry).map(withCells), Object.keys(commitments));
      draw();
    }
    inForce.refresh();
  }

  const fillDown = changing(() => {
    grid.fillDown();
    grid.focus();
  });
  const showKeys = () => openDialog({ title: "Shortcuts", content: facts(...KEYS), leave: "Close" });
  const tools = actions(
    refill,
    rows.length > 1 && button("Fill down", fillDown, "small"),
    button("Clear row", changing(() => grid.clearRows()), "small", { title: `A row with no amount withdraws its ${kind}.` }),
    undoButton,
    button([icon("upload"), `Upload ${kind}s`], () => canEdit() && upload(desk, put), "small"),
    button("Shortcuts", showKeys, "small for-keyboard"),
  );
  const whole = h(
    "div",
    { class: "entries" },
    h("div", { class: "table-tools" }, rows.length > FEW_ROWS && [query, filter], mayTrade && tools),
    grid.element,
    nothing,
    h("footer", null, note, mayTrade && actions(unsent, discard, send)),
  );

  // The filter is not applied again after an edit or a load, so that no row moves from under the cursor.
  function show([entries, leftOut, account]) {
    money.account = account;
    sheet.setEntries(entries.map(withCells), leftOut.filter((one) => one.kind === kind));
    draw();
    if (fold) fold.open ||= entries.length > 0 || sheet.changed.length > 0;
    return whole;
  }

  async function reset() {
    sheet.settle([], rows.map(({ id }) => id));
    draw();
    await inForce.refresh();
  }

  narrow();
  const inForce = live(signal, () => Promise.all([venue.entries(kind), venue.leftOut(), venue.account()]), show, REFRESH_MS);
  onChange(signal, draw);
  onSettled(signal, settle);
  // Coming back from another tab or window is when the page is most likely to be stale.
  addEventListener("focus", inForce.refresh, { signal });
  const element = card(label, total, help, inForce.element);
  const fold = foldedUnder && h("details", { class: "single-bids" }, h("summary", null, foldedUnder), element);
  return { element: fold || element, reset };
}
