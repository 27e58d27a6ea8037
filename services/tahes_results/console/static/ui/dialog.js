// Modal forms, confirmations, and short messages that say what happened.
import { fill, h, uniqueId } from "../base/dom.js";
import { actions, button, icon, notice, problem } from "./parts.js";

const TOAST_MS = 6000;

/**
 * `submit` may throw, which is shown in the form with all that was typed. It may return the next step's
 * options, which replace these. Otherwise the dialog closes. With no `submit`, it only informs. `aside` is a rarer
 * way on, as `[label, step]`.
 */
export function openDialog(options) {
  const dialog = h("dialog", { "aria-labelledby": uniqueId(), onclose: () => dialog.remove() });
  showStep(dialog, options);
}

function showStep(dialog, { title, content, verb, submit, isDangerous, aside, leave = submit ? "Cancel" : "Done" }) {
  const trouble = h("div");
  const go = submit && h("button", { class: isDangerous ? "danger" : "primary" }, verb);
  const stop = button(leave, () => isBusy || dialog.close(), submit ? "" : "primary");
  let isBusy = false;

  async function onsubmit(event) {
    event.preventDefault();
    if (isBusy || !submit) return;
    setBusy(true);
    fill(trouble);
    try {
      const next = await submit();
      if (next) showStep(dialog, next);
      else dialog.close();
    } catch (error) {
      // The browser closes a dialog at the second Escape, whatever the page says.
      if (dialog.open) fill(trouble, problem(error, error.remedy)).scrollIntoView({ block: "nearest" });
      else toast(error.message, "bad");
      pointAt(form, [...(error.fields ?? []), ...(error.controls ?? [])]);
    }
    setBusy(false);
  }

  function setBusy(value) {
    isBusy = value;
    for (const one of [go, stop]) one.setAttribute("aria-disabled", String(value));
    fill(go, value && icon("busy"), verb);
  }

  const heading = h("h2", { id: dialog.getAttribute("aria-labelledby") }, title);
  const form = h(
    "form",
    { onsubmit },
    heading,
    h("div", { class: "dialog-body" }, content, trouble),
    actions(aside && button(aside[0], () => isBusy || showStep(dialog, aside[1]), "aside"), stop, go),
  );
  dialog.oncancel = () => !isBusy;
  fill(dialog, form);
  // Even if it was closed meanwhile: the next step may hold a key that is shown only once.
  if (!dialog.open) document.body.appendChild(dialog).showModal();
  // Enter alone must not set off what cannot be undone.
  const first = form.querySelector(
    `${isDangerous ? "input:required" : ":is(input, select)"}:enabled:not([type=radio], [type=search])`,
  );
  (form.querySelector("[autofocus]") ?? first ?? (isDangerous || !go ? stop : go)).focus();
}

/** Marks the inputs whose `data-field` is one of `names`, and unfolds what hides them. */
export function pointAt(within, names) {
  for (const input of within.querySelectorAll("[data-field]")) {
    const isMeant = names.includes(input.dataset.field);
    input.ariaInvalid = isMeant ? "true" : null;
    for (let fold = input; isMeant && (fold = fold.parentElement?.closest("details")); ) fold.open = true;
  }
}

export function confirmStep({ title, text, verb, leave = "Go back", run }) {
  return { title, content: h("p", null, text), verb, leave, isDangerous: true, submit: run };
}

export function confirmFirst(options) {
  openDialog(confirmStep(options));
}

/** `what` tells its button from others like it. */
export function secretBox(secret, what) {
  const code = h("code", null, secret);
  async function copy({ currentTarget: pressed }) {
    getSelection().selectAllChildren(code);
    // Browsers offer the clipboard only over HTTPS and on loopback.
    await navigator.clipboard?.writeText(secret).then(
      () => fill(pressed, "Copied"),
      () => null,
    );
  }
  return h("div", { class: "secret" }, code, button("Copy", copy, "small", { "aria-label": what && `Copy ${what}` }));
}

/** A step that shows a key or a secret, which the server will not give again. */
export function secretStep(title, use, secret) {
  return { title, content: [h("p", null, `${use} It is shown only this once.`), secretBox(secret)] };
}

export const toasts = h("div", { class: "toasts", popover: "manual", "aria-live": "polite" });

export function toast(content, tone = "good") {
  const element = notice(tone, content);
  fill(toasts, element);
  // Showing it anew puts it above any open dialog.
  if (toasts.isConnected) for (const isShown of [false, true]) toasts.togglePopover(isShown);
  setTimeout(() => element.remove(), TOAST_MS);
}

/** For a button that acts at once: it cannot be pressed twice, and a failure is reported. */
export function acting(run) {
  return async ({ currentTarget: pressed }) => {
    if (pressed.ariaDisabled === "true") return;
    pressed.ariaDisabled = "true";
    try {
      await run();
    } catch (error) {
      toast(error.message, "bad");
    }
    pressed.ariaDisabled = "false";
  };
}
