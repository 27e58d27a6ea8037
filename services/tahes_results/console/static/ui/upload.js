// Asks for a file, and has the server read it.
import { sendFile, withQuery } from "../base/api.js";
import { h } from "../base/dom.js";
import { openDialog } from "./dialog.js";
import { choice, field, row } from "./fields.js";
import { list, notice } from "./parts.js";

/**
 * `review(reply, fileName, askAgain)` gives the dialog's next step. `more` adds ways to read the file:
 * its `element` shows them, its `query()` gives them, and its `reset()` is called for another file.
 */
export function askForFile({ title, hint, url, review, extra, more }) {
  const file = field("File", { type: "file", required: true, onchange: () => more?.reset() }, hint);
  // The readers' messages name these by their flags on the command line.
  const decimal = choice("Decimal mark (--decimal)", [
    ["", "Find out"],
    [".", "Point: 1.5"],
    [",", "Comma: 1,5"],
  ]);
  const encoding = field("Encoding (--encoding)", { placeholder: "cp1252" });
  const sheet = field("Sheet (--sheet)");
  const columns = field("Columns (--column)", { placeholder: "id=Name; lat=Y" });
  const summary = h("summary", null, "How to read it");
  const options = h("details", null, summary, more?.element, row(decimal, encoding), row(sheet, columns));
  const step = { title, content: [file.element, extra, options], verb: "Read the file", submit };

  function askAgain({ currentTarget: pressed }) {
    pressed.closest("dialog").close();
    options.open = true;
    openDialog(step);
  }

  async function submit() {
    const [chosen] = file.input.files;
    const { column: picked = [], ...others } = more?.query() ?? {};
    const column = [...picked, ...columns.value.split(";").map((one) => one.trim())];
    const query = { name: chosen.name, decimal: decimal.value, encoding: encoding.value, sheet: sheet.value, column };
    try {
      const reply = await sendFile(withQuery(url, { ...query, ...others }), await contentOf(chosen));
      return await review(reply, chosen.name, askAgain);
    } catch (error) {
      options.open ||= [error.message, ...(error.errors ?? []).map((one) => one.cause)].join().includes("--");
      throw error;
    }
  }

  openDialog(step);
}

/** A browser will not read a file that has been saved again since it was chosen. */
async function contentOf(file) {
  try {
    return await file.arrayBuffer();
  } catch {
    throw new Error("The file has changed or moved. Choose it again.");
  }
}

export function warningsNotice(warnings) {
  return warnings.length > 0 && notice("note", h("strong", null, "Check these first"), list(warnings));
}
