// Puts pasted cells, or a file, into a sheet. Nothing is entered until it has been reviewed.
import { save, sendFile, withQuery } from "../base/api.js";
import { h } from "../base/dom.js";
import { count, some } from "../base/words.js";
import { asText } from "../grid/clipboard.js";
import { acting } from "../ui/dialog.js";
import { button } from "../ui/parts.js";
import { askForFile, warningsNotice } from "../ui/upload.js";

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
 * Gives `{edits, warnings}`. Amounts alone go where the cursor is. Lines that start with an id or a name go to
 * their own rows. A table with headings is read as a file would be.
 */
export async function pasted(desk, grid, lines, text) {
  const { side, money } = desk;
  const { rows, columns } = grid.selection;
  const find = rowFinder(desk.sheet.rows);
  const [corner] = lines[0];
  const isLabel = (cell) => Boolean(cell) && (find(cell) || /\p{L}/u.test(cell)) && !money.read(cell).text;
  const across = (row, cells, from) => {
    if (cells.slice(side.columns.length - from).some(Boolean)) throw new Error("That has more columns than there is room for.");
    return cells.slice(0, side.columns.length - from).map((cell, at) => [row, side.columns[from + at].key, cell]);
  };

  if (lines.length > 1 && isLabel(corner) && !find(corner)) {
    const reply = await sendFile(withQuery(fileUrl(desk), { name: "Pasted table" }), text);
    return { edits: tableEdits(desk, reply), warnings: reply.warnings };
  }
  const from = Math.max(columns[0] - 1, 0);
  if (lines.length === 1 && lines[0].length === 1) {
    const cells = columns.filter(Boolean).map(() => corner);
    return { edits: rows.flatMap((row) => across(grid.rows[row], cells, from)) };
  }
  // An id may look like an amount, and then only the cursor can tell them apart.
  if (columns[0] === 0 || (lines[0].length > 1 && isLabel(corner))) {
    const named = lines.filter((line) => line.some(Boolean));
    const unknown = named.map(([name]) => name).filter((name) => !find(name));
    if (unknown.length) throw new Error(`You have no ${side.thing} here called ${some(unknown.map((name) => `'${name}'`))}.`);
    return { edits: named.flatMap(([name, ...cells]) => across(find(name), cells, from)) };
  }
  if (rows[0] + lines.length > grid.rows.length) {
    throw new Error(`That has ${count(lines.length, "row")}, and there is room for ${grid.rows.length - rows[0]} from here.`);
  }
  return { edits: lines.flatMap((cells, at) => across(grid.rows[rows[0] + at], cells, from)) };
}
