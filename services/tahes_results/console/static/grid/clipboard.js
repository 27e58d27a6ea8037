// Cells as spreadsheets put them on the clipboard: tabs between cells, and quotes around one that needs them.

const CELL = /(?:"((?:[^"]|"")*)"(?=[\t\r\n]|$)|([^\t\r\n]*))(\t|\r\n?|\n|$)/y;
const FORMULA = /^[=+\-@]/;

export function cellsOf(text) {
  const [lines, source] = [[[]], text.replace(/(\r\n?|\n)$/, "")];
  CELL.lastIndex = 0;
  for (;;) {
    const [, quoted, plain, end] = CELL.exec(source);
    lines.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).trim());
    if (!end) return lines;
    if (end !== "\t") lines.push([]);
  }
}

export function textOf(lines) {
  const quoted = (text) => (/["\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return lines.map((line) => line.map((text) => quoted(asText(text))).join("\t")).join("\n");
}

/** A spreadsheet must not take somebody's id for a formula. */
export function asText(text) {
  return FORMULA.test(text) ? `'${text}` : text;
}
