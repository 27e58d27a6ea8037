// The receipts that this browser keeps, and the ways in and out of it.
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { session } from "../base/session.js";
import { count, some } from "../base/words.js";
import { roundLink } from "../pages/round-parts.js";
import { hasUnsentChanges } from "../participant/drafts.js";
import { doubts, onSettled } from "../participant/sending.js";
import { acting, confirmFirst, openDialog, toast } from "../ui/dialog.js";
import { checkbox, field } from "../ui/fields.js";
import { live, liveTable } from "../ui/live.js";
import { actions, badge, button, card, empty, icon, notice, pageHead, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";
import { forgetAmounts, prove } from "./amounts.js";
import { KINDS } from "./kinds.js";
import { canCheck, signatureChecker } from "./proof.js";
import { forgetReceipts, keepReceipts, keptReceipts, saveReceipts } from "./store.js";

const MOST_NAMED = 3;
const IN_DOUBT = "A change of yours has had no answer, and may have counted. If you sign out now, you get no receipt for it.";
const WHY =
  "A receipt proves what you entered, and lets you see its amounts again. Only this browser has them, and a browser may clear them by itself, as Safari does after a week without a visit. Download them to keep them safe or to use them elsewhere, and keep the files private.";

export function receiptsPage(signal) {
  let all = [];
  const saving = (rowsOf) =>
    acting(async () => {
      await saveReceipts(rowsOf().map(({ receipt }) => receipt));
      await shown.refresh();
    });
  const subjects = ({ receipt }) => Object.keys(receipt.commitments);
  const where = ({ receipt: { round, region } }) =>
    round ? roundLink(round) : h("a", { href: `#/standing/${region}` }, `Standing in ${region}`);
  const columns = [
    { title: "For", cell: (row) => named(some(subjects(row), MOST_NAMED)) },
    { title: "What", cell: ({ receipt }) => what(receipt) },
    { title: "Round", cell: where },
    { title: "Accepted", cell: ({ receipt }) => time(receipt.accepted_at) },
    { title: "Copy", cell: ({ isSaved }) => (isSaved ? badge("good", "In a file") : badge("note", "Only here")) },
    { title: "", cell: (row) => actions(rowButton("Download", row.receipt.accepted_at, saving(() => [row]))) },
  ];
  const whenEmpty = empty("No receipts in this browser", "You get one each time that you send bids or asks.");
  const search = (row) => [row.receipt.round ?? row.receipt.region, ...subjects(row)];
  const saveAll = button([icon("download"), "Download all"], saving(() => all), "primary");
  const remove = button("Remove all", () => askToRemove(all, shown.refresh));

  async function load() {
    all = await keptReceipts();
    saveAll.hidden = remove.hidden = !all.length;
    return all.sort((one, other) => Date.parse(other.receipt.accepted_at) - Date.parse(one.receipt.accepted_at));
  }

  const shown = liveTable(signal, load, new Table({ label: "Receipts", columns, whenEmpty, search }));
  return [
    pageHead({ title: "Receipts", controls: [remove, addReceiptsButton(shown.refresh), saveAll] }),
    notice("note", h("p", null, WHY, " A round's page checks them once it has closed.")),
    card("Your receipts", null, shown.element),
  ];
}

/** Urges a download for as long as a receipt of this round, or a standing one of this region, is in no file. */
export function downloadReminder(signal, { region, round }) {
  const load = async () => (await keptReceipts(region, round ?? "")).filter(({ isSaved }) => !isSaved);
  function draw(unsaved) {
    const saveAll = acting(() => saveReceipts(unsaved.map(({ receipt }) => receipt)).then(shown.refresh));
    const words = `Only this browser has ${count(unsaved.length, "receipt")} of yours, and a browser may clear its storage. Keep a copy: it is your proof, and the only way to see your amounts again.`;
    shown.element.hidden = !unsaved.length;
    return notice("note", h("p", null, words), button([icon("download"), "Download a copy"], saveAll, "small"));
  }
  const shown = live(signal, load, draw);
  shown.element.hidden = true;
  onSettled(signal, shown.refresh);
  return shown.element;
}

function what({ kind, commitments }) {
  const all = Object.values(commitments);
  const entered = all.filter(Boolean).length;
  return [entered && count(entered, KINDS[kind].word), entered < all.length && count(all.length - entered, "withdrawal")].filter(Boolean).join(", ");
}

function lossOf(kept) {
  const unsaved = kept.filter(({ isSaved }) => !isSaved).length;
  return unsaved ? `You have not downloaded ${count(unsaved, "receipt")}, and nobody else has a copy.` : "You have each in a file.";
}

async function forget() {
  await forgetReceipts();
  forgetAmounts();
}

function askToRemove(kept, done) {
  const text = `${lossOf(kept)} Your bids and asks stay in force, but their amounts can no longer be shown here.`;
  confirmFirst({ title: "Remove your receipts from this browser?", text, verb: "Remove", run: () => forget().then(done) });
}

/** Runs `signOut`, after asking what is to become of anything that it would lose or leave behind. */
export async function beforeSigningOut(signOut) {
  const kept = session.isOperator ? [] : await keptReceipts();
  if (!kept.length && !hasUnsentChanges()) return signOut();
  const removal = checkbox(`Remove them, as on a shared computer. ${lossOf(kept)}`);
  const content = [
    hasUnsentChanges() && notice("note", doubts().length ? IN_DOUBT : "You have changes that were not sent. Signing out drops them."),
    kept.length > 0 && [h("p", null, "Your receipts and their amounts stay in this browser for next time."), removal.element],
  ];
  async function submit() {
    if (removal.input.checked) await forget();
    signOut();
  }
  return openDialog({ title: "Sign out?", content, verb: "Sign out", leave: "Go back", submit });
}

export function addReceiptsButton(done, style = "") {
  function ask() {
    const hint = "Downloaded from the console, or kept by the tahes command in tahes-receipts.";
    const files = field("Files", { type: "file", multiple: true, required: true }, hint);
    async function submit() {
      const checker = await signatureChecker();
      const receipts = (await Promise.all([...files.input.files].map((file) => receiptsIn(file, checker)))).flat();
      await keepReceipts(receipts, true);
      toast(`Added ${count(receipts.length, "receipt")}.`);
      done();
    }
    openDialog({ title: "Add receipts", content: files.element, verb: "Add", submit });
  }
  return canCheck && button([icon("upload"), "Add receipts"], ask, style);
}

async function receiptsIn(file, checker) {
  const refusal = (cause) => new Error(`${file.name}: ${cause}. Nothing was added.`);
  const text = await file.text();
  let receipts;
  try {
    receipts = [JSON.parse(text)].flat();
  } catch {
    throw refusal("this is not a receipt");
  }
  for (const receipt of receipts) {
    if (!receipt?.salts || !receipt.commitments || !receipt.accepted_at) throw refusal("this is not a receipt");
    if (receipt.participant !== session.identity.id) throw refusal("this is another participant's receipt");
    if (checker && !(await checker.receipt(receipt))) throw refusal("the operator did not sign this");
    const unfit = await prove(receipt, Object.keys(receipt.amounts ?? {}));
    if (unfit.length) throw refusal(`the amounts for ${some(unfit)} are not the ones that were sent`);
  }
  return receipts;
}
