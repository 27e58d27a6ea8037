// Leads from nothing to a region's first round.
import { h, named } from "../base/dom.js";
import { count, some } from "../base/words.js";
import { live } from "../ui/live.js";
import { actions, button, card, icon } from "../ui/parts.js";
import { uploadCatalog } from "./catalog-upload.js";
import { inviteAll, keylessIn } from "./participants.js";
import { addRegion } from "./region-forms.js";
import { openRound } from "./round-controls.js";

/** `region` is null before there is one. */
export function firstSteps(signal, region, refresh) {
  const refreshAll = () => Promise.all([refresh(), steps.refresh()]);
  const load = async () => (region ? keylessIn(region.id) : []);
  const steps = live(signal, load, (keyless) => stepList(stepsOf(region, keyless, refreshAll), region));
  return card("From here to a first round", null, steps.element);
}

function stepsOf(region, keyless, refresh) {
  const { id, site_count: sites = 0, channel_count: channels = 0 } = region ?? {};
  const uninvited = keyless.filter((one) => !one.is_invited);
  const waiting = keyless.length > 0 && ["Yet to accept: ", named(some(keyless.map((one) => one.id))), "."];
  return [
    {
      title: "Add a region",
      about: "An area with one currency and one set of rules.",
      done: region && `${id}, in ${region.currency}, under ${region.mechanism}.`,
      run: addRegion,
    },
    {
      title: "Upload channels",
      about: "A spreadsheet of what is for lease: each channel's id, seller, and frequency or range.",
      done: channels > 0 && `${count(channels, "channel")}.`,
      run: () => uploadCatalog(id, "channels", refresh),
    },
    {
      title: "Upload sites",
      about: "A spreadsheet or map of who wants it: each site's id, buyer, latitude and longitude.",
      done: sites > 0 && `${count(sites, "site")}.`,
      run: () => uploadCatalog(id, "sites", refresh),
    },
    {
      title: "Invite participants",
      about: "Each buyer and seller in your files gets a link with which to sign in.",
      done: sites > 0 && channels > 0 && !uninvited.length && (waiting || "Each has a key."),
      run: uninvited.length > 0 && (() => inviteAll(uninvited, refresh)),
    },
    {
      title: "Open a round",
      about: "They bid and ask until it closes, and then it clears by itself.",
      run: () => openRound(id),
    },
  ];
}

function stepList(steps, region) {
  const next = steps.find((step) => !step.done);
  const item = (step) => {
    const canRun = step === next || (region && !step.done && step.run);
    return h(
      "li",
      { class: step.done && "done", "aria-current": step === next && "step" },
      h("span", { class: "place" }, step.done && [icon("good"), h("span", { class: "unseen" }, "Done:")]),
      h("div", null, h("strong", null, step.title), h("p", null, step.done || step.about)),
      canRun && actions(button(step.title, step.run, step === next ? "primary" : "")),
    );
  };
  return h("ol", { class: "first-steps" }, steps.map(item));
}
