// A buyer's or a seller's sheet on the page: the grid, its tools, and the way to the review.
import { fill, h } from "../base/dom.js";
import { may } from "../base/session.js";
import { count, number } from "../base/words.js";
import { Grid } from "../grid/grid.js";
import { openDialog, toast } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { actions, button, card, empty, facts, icon, muted, problem } from "../ui/parts.js";
import { warningsNotice } from "../ui/upload.js";
import { amountCell, nameCell } from "./cells.js";
import { pasted, upload } from "./pasting.js";
import { review } from "./review.js";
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

/** Gives `{element, reset}`. `reset` drops the changes, and loads what is in force. */
export function sheetCard(signal, venue, money, side) {
  const { kind, thing, rows, columns } = side;
  const sheet = new Sheet(venue.draftName + kind, rows, columns.map(({ key }) => key), side.read);
  const desk = { venue, money, side, sheet };
  const [label, canEdit] = [`Your ${venue.round ? "" : "standing "}${kind}s`, may("trade")];
  const filters = new Map([
    [`All ${thing}s`, () => true],
    ["In force", (row) => sheet.entryOf(row)],
    [`No ${kind} yet`, (row) => !sheet.entryOf(row)],
    ["Not sent", (row) => sheet.isChanged(row)],
    ["To fix", (row) => sheet.hasProblem(row)],
  ]);
  const name = `Search ${thing}s`;
  const query = h("input", { type: "search", placeholder: name, "aria-label": name, oninput: narrow });
  const choices = [...filters.keys()].map((words) => h("option", null, words));
  const filter = h("select", { "aria-label": `Filter ${thing}s`, onchange: narrow }, choices);
  const [total, unsent] = [muted(), h("span", { role: "status" })];
  const note = h("p", { class: "grid-note muted", "aria-live": "polite" });
  const nothing = empty("Nothing matches", "Try other words, or another filter.");
  const changing = (run) => () => {
    run();
    draw();
  };
  const [undo, redo] = [changing(() => sheet.undo()), changing(() => sheet.redo())];
  const undoButton = button("Undo", undo, "small");
  const discard = button("Discard", changing(() => sheet.discard()));
  const send = button(`Review ${kind}s`, startReview, "primary");

  const grid = new Grid({
    label,
    signal,
    columns: [{ title: thing === "site" ? "Site" : "Channel" }, ...columns],
    cellOf: (row, column) =>
      column ? { isLocked: !canEdit, ...amountCell(sheet, row, columns[column - 1].key) } : nameCell(sheet, kind, row),
    onEdit: (edits) => canEdit && put(edits.map(([row, column, text]) => [row, columns[column - 1].key, text])),
    onPaste: (lines, text) => canEdit && paste(lines, text),
    onMove: (cell) => note.textContent === (cell.note ?? "") || fill(note, cell.note),
    shortcuts: canEdit && { z: undo, y: redo, enter: startReview },
  });

  function narrow() {
    const terms = query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const passes = [...filters.values()][filter.selectedIndex];
    grid.show(rows.filter((row) => passes(row) && terms.every((term) => row.words.includes(term))));
    nothing.hidden = grid.rows.length > 0;
  }

  function draw() {
    const changed = sheet.changed.length;
    total.textContent = `${number(rows.filter((row) => sheet.entryOf(row)).length)} of ${count(rows.length, thing)} in force`;
    unsent.textContent = changed ? `${count(changed, thing)} not sent` : "";
    for (const one of [discard, send]) one.ariaDisabled = String(!changed);
    undoButton.ariaDisabled = String(!sheet.canUndo);
    grid.draw();
  }

  function put(edits) {
    const passedOver = sheet.edit(edits);
    if (passedOver) toast(`Left out, because the cell is closed: ${count(passedOver, "amount")}.`, "note");
    draw();
  }

  async function paste(lines, text) {
    try {
      const { edits, warnings = [] } = await pasted(desk, grid, lines, text);
      put(edits);
      if (warnings.length) openDialog({ title: "The table is in the grid", content: warningsNotice(warnings) });
    } catch (error) {
      openDialog({ title: "Nothing was pasted", content: problem(error), leave: "Close" });
    }
  }

  function startReview() {
    const wrong = sheet.changed.filter((row) => sheet.hasProblem(row));
    if (wrong.length) showProblem(wrong);
    else if (sheet.changed.length) review(desk, submit);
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

  async function submit(changes) {
    const { accepted_at: at, amounts } = await venue.change(kind, changes);
    const entered = Object.entries(amounts).map(([id, own]) => ({ id, amounts: own, accepted_at: at, standing: !venue.round }));
    sheet.settle(entered.map(withCells), Object.keys(changes));
    draw();
    inForce.refresh();
    toast(`Accepted and sealed: ${count(Object.keys(changes).length, thing)}. The receipt is under Receipts.`);
  }

  const fillDown = changing(() => {
    grid.fillDown();
    grid.focus();
  });
  const showKeys = () => openDialog({ title: "Shortcuts", content: facts(...KEYS), leave: "Close" });
  const tools = actions(
    rows.length > 1 && button("Fill down", fillDown, "small"),
    undoButton,
    button([icon("upload"), `Upload ${kind}s`], () => upload(desk, put), "small"),
    button("Shortcuts", showKeys, "small for-keyboard"),
  );
  const whole = h(
    "div",
    { class: "entries" },
    h("div", { class: "table-tools" }, rows.length > FEW_ROWS && [query, filter], canEdit && tools),
    grid.element,
    nothing,
    h("footer", null, note, canEdit && actions(unsent, discard, send)),
  );

  // The filter is not applied again after an edit or a load, so that no row moves from under the cursor.
  function show(entries) {
    sheet.setEntries(entries.map(withCells));
    draw();
    return whole;
  }

  async function reset() {
    sheet.settle([], rows.map(({ id }) => id));
    draw();
    await inForce.refresh();
  }

  narrow();
  const inForce = live(signal, () => venue.entries(kind), show, REFRESH_MS);
  return { element: card(label, total, canEdit && h("p", { class: "muted" }, side.help), inForce.element), reset };
}
