// Puts pasted cells, or a file, into a sheet. Nothing is entered until it has been reviewed.
import { save, sendFile, withQuery } from "../base/api.js";
import { h } from "../base/dom.js";
import { count, some } from "../base/words.js";
import { asText, textOf } from "../grid/clipboard.js";
import { acting, openDialog } from "../ui/dialog.js";
import { explainedChoice } from "../ui/fields.js";
import { button } from "../ui/parts.js";
import { askForFile, warningsNotice } from "../ui/upload.js";

const ID_HEADING = /^((site|channel).?)?id$|^site$/i;
const fileUrl = ({ venue, side }) => `${venue.consoleUrl}/files/${side.kind}s`;

/** A row of the table replaces the sheet's whole row. One that was left empty changes nothing. */
function tableEdits({ sheet, side }, reply) {
  const filled = Object.entries(reply.sites ?? reply.channels)
    .map(([id, amounts]) => ({ row: sheet.byId.get(id), cells: new Map(side.toCells(amounts)) }))
    .filter(({ row, cells }) => row && cells.size);
  if (!filled.length) throw new Error(`There are no ${side.kind}s in this table.`);
  return filled.flatMap(({ row, cells }) => side.columns.map(({ key }) => [row, key, cells.get(key) ?? ""]));
}

export function upload(desk, put) {
  const [url, { kind, fileHint }] = [fileUrl(desk), desk.side];
  const blank = button("Download a table to fill in", acting(() => save(`${kind}s.csv`, url)), "link");
  function review(reply) {
    put(tableEdits(desk, reply));
    return reply.warnings.length > 0 && { title: "The file is in the grid", content: warningsNotice(reply.warnings) };
  }
  askForFile({ title: `Upload ${kind}s`, url, hint: fileHint, extra: h("p", null, blank), review });
}

/** By id, or by a name that only one row has. */
function rowFinder(rows) {
  const byName = [...Map.groupBy(rows, (row) => row.name)].filter(([name, found]) => name && found.length === 1);
  const byId = rows.flatMap((row) => [row.id, asText(row.id)].map((id) => [id, [row]]));
  const known = new Map([...byName, ...byId]);
  return (text) => known.get(text)?.[0];
}

/**
 * Gives `{edits, warnings}`, or no edits if its user backs out. Amounts alone go where the cursor is. Lines that
 * start with an id or a name go to their own rows. A table with headings is read as a file would be, with the `decimal` mark if given.
 */
export async function pasted(desk, grid, lines, decimal = null) {
  const { side, money } = desk;
  const { rows, columns } = grid.selection;
  const find = rowFinder(desk.sheet.rows);
  const [corner] = lines[0];
  const from = Math.max(columns[0] - 1, 0);
  const keysFromCursor = side.columns.slice(from).map(({ key }) => key);
  const isLabel = (cell) => Boolean(cell) && (find(cell) || /\p{L}|^\*$/u.test(cell)) && !money.read(cell).text;

  function across(row, cells, keys = keysFromCursor) {
    if (cells.slice(keys.length).some(Boolean)) throw new Error("That has more columns than there is room for.");
    return cells.slice(0, keys.length).map((cell, at) => [row, keys[at], cell]);
  }

  function byPlace(amounts, keys) {
    if (rows[0] + amounts.length > grid.rows.length) {
      throw new Error(`That has ${count(amounts.length, "row")}, and there is room for ${grid.rows.length - rows[0]} from here.`);
    }
    return { edits: amounts.flatMap((cells, at) => across(grid.rows[rows[0] + at], cells, keys)) };
  }

  function byName() {
    const named = lines.filter((line) => line.some(Boolean));
    const quoted = (names) => some([...new Set(names)].map((name) => `'${name}'`));
    const unknown = named.map(([name]) => name).filter((name) => !find(name));
    if (unknown.length) throw new Error(`You have no ${side.thing} here called ${quoted(unknown)}.`);
    const twice = [...Map.groupBy(named, ([name]) => find(name))].filter(([, found]) => found.length > 1);
    if (twice.length) throw new Error(`That has more than one line for ${quoted(twice.map(([row]) => row.label))}.`);
    return { edits: named.flatMap(([name, ...cells]) => across(find(name), cells)) };
  }

  if (lines.length > 1 && isLabel(corner) && !find(corner)) {
    const [headings, ...body] = lines;
    const keys = headings.map((heading) => columnKey(side, heading));
    if (keys.every(Boolean) && new Set(keys).size === keys.length) return byPlace(body, keys);
    const reply = await sendFile(withQuery(fileUrl(desk), { name: "Pasted table", decimal }), textOf(asFile(side, lines, find)));
    return { edits: tableEdits(desk, reply), warnings: reply.warnings };
  }
  if (lines.length === 1 && lines[0].length === 1) {
    const cells = columns.filter(Boolean).map(() => corner);
    return { edits: rows.flatMap((row) => across(grid.rows[row], cells)) };
  }
  const isWide = lines.some((line) => line.length > 1);
  if (columns[0] === 0 || (isWide && isLabel(corner))) return byName();
  // An id may look like an amount, and money is never guessed at.
  const alike = isWide ? lines.map(([first]) => first).filter(find) : [];
  if (!alike.length) return byPlace(lines);
  const meaning = await askWhatFirstColumnIs(side.thing, alike);
  return meaning === "names" ? byName() : meaning ? byPlace(lines) : {};
}

/** The grid's column that has this heading. */
function columnKey(side, heading) {
  return side.columns.find(({ key, title }) => key === heading || (typeof title === "string" && title.toLowerCase() === heading.toLowerCase()))?.key;
}

/** The grid's own headings and its rows' names, as a file would have them. */
function asFile(side, [[first, ...headings], ...body], find) {
  const hasIds = headings.some((heading) => ID_HEADING.test(heading));
  const isNamed = !hasIds && body.some(([name]) => find(name) && find(name).id !== name);
  const top = [isNamed ? side.thing : first, ...headings.map((heading) => columnKey(side, heading) ?? heading)];
  return [top, ...body.map(([name, ...cells]) => [(isNamed && find(name)?.id) || name, ...cells])];
}

/** Gives "names", "amounts", or nothing if the question is closed. */
function askWhatFirstColumnIs(thing, alike) {
  const meaning = explainedChoice("The first column holds", [
    ["names", `The ${thing}s`, `Each line goes to the ${thing} that it names.`],
    ["amounts", "Amounts", "The lines go where the cursor is, in their order."],
  ]);
  const question = h("p", null, `The first column has ${some(alike)}, which could be an amount or the id of a ${thing}.`);
  return new Promise((resolve) => {
    openDialog({ title: "What is the first column?", content: [question, meaning.element], verb: "Paste", submit: () => resolve(meaning.value) });
    question.closest("dialog").addEventListener("close", () => resolve(null));
  });
}
