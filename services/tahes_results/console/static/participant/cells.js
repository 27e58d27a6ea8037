// How each cell of a sheet looks, and what is said of it.
import { h, named } from "../base/dom.js";
import { amount } from "../base/money.js";
import { dayAndTime } from "../base/words.js";
import { shortenable } from "../grid/names.js";
import { ANY } from "../receipts/kinds.js";
import { icon, muted } from "../ui/parts.js";
import { leftOutInWords } from "./left-out.js";

const SEALED =
  "This was sent from elsewhere, so its amounts are sealed here: add its receipt under Receipts to see them. A change replaces the whole row, and Clear row withdraws it.";

export function rowName({ id, name, detail }) {
  return [named(name ?? id), (name || detail) && muted(" ", name ? named(id) : detail)];
}

function stateOf(sheet, kind, row) {
  const entry = sheet.entryOf(row);
  if (sheet.hasProblem(row)) return ["bad", "Fix", "An amount in this row needs fixing."];
  if (sheet.hasMoved(row)) return ["bad", "Changed elsewhere", "This was changed elsewhere while you were editing it. Check it before you send it."];
  if (sheet.isChanged(row)) {
    return sheet.cellsOf(row).size ? ["busy", sheet.changeState, `Changed. ${sheet.changeState}.`] : ["busy", "To withdraw", "To be withdrawn."];
  }
  if ((!entry || entry.needs_renewing) && sheet.causeOf(row)) return ["bad", "Left out", leftOutInWords(sheet.causeOf(row))];
  if (!entry) return [null, null, `No ${kind}.`];
  const since = `since ${dayAndTime(entry.accepted_at)}${entry.key_name ? `, by the key ${entry.key_name}` : ""}`;
  if (entry.key_revoked) return ["bad", "Revoked key", `In force ${since}, which has been revoked. Replace it if in doubt.`];
  return ["good", entry.standing ? "Standing" : "In force", `In force ${since}.`];
}

export function nameCell(sheet, kind, row) {
  const [tone, word, note] = stateOf(sheet, kind, row);
  const sign = tone && h("span", { class: `badge ${tone}` }, icon(tone === "busy" ? "note" : tone), h("span", null, word));
  const second = row.label === row.id ? (row.name ?? row.detail) : row.id;
  const shown = [h("span", { class: "row-name" }, shortenable(row.parts), second && muted(named(second))), sign];
  return { typed: row.id, shown, note: `${row.name ? `${row.name} (${row.id})` : row.id}: ${note} ${row.about}`.trim(), isLocked: true };
}

export function amountCell(sheet, row, key) {
  if (row.closed.has(key)) {
    return { typed: "", shown: "closed", style: "closed", note: `Closed. ${row.closed.get(key)}`, isLocked: true };
  }
  const [cells, before] = [sheet.cellsOf(row), sheet.inForce(row)];
  if (!cells) return { typed: "", shown: "sealed", style: "implied", note: SEALED };
  const [typed, was, general] = [cells.get(key) ?? "", before?.get(key) ?? "", cells.get(ANY)];
  const problem = sheet.problemOf(row, key);
  if (problem) return { typed, shown: typed, style: "wrong", note: problem };
  const isChanged = sheet.isChanged(row) && (!before || typed !== was);
  const cell = { typed, shown: amount(typed), style: isChanged ? "changed" : "", note: "" };
  if (isChanged) cell.note = `${sheet.changeState}.${was && ` In force: ${amount(was)}.`}`;
  if (typed || !general || sheet.problemOf(row, ANY)) return cell;
  const note = `${cell.note} The bid on any channel applies here. Enter 0 for no bid on this one.`.trim();
  return { typed, shown: amount(general), style: `${cell.style} implied`, note };
}
