// Lists of proposals: a participant's own in a region, and everybody's in the operator's inbox.
import { get, getAll, path, send } from "../base/api.js";
import { time } from "../base/clock.js";
import { h, named } from "../base/dom.js";
import { may, session } from "../base/session.js";
import { count, dayAndTime } from "../base/words.js";
import { changeTable } from "../operator/change-preview.js";
import { participantLink } from "../operator/turnout.js";
import { regionLink } from "../pages/round-parts.js";
import { acting, openDialog } from "../ui/dialog.js";
import { live } from "../ui/live.js";
import { actions, badge, card, facts, rowButton } from "../ui/parts.js";
import { Table } from "../ui/table.js";

const REFRESH_MS = 5000;
const STATES = {
  waiting: ["open", "Waiting"],
  approved: ["good", "Approved"],
  refused: ["bad", "Refused"],
  withdrawn: ["off", "Withdrawn"],
};

export function proposalUrl({ region, id }) {
  return path`/v1/regions/${region}/proposals/${id}`;
}

export function decisionInWords({ state, reason, by_trust: isByTrust, first_round_opens_at: opensAt }) {
  if (state === "waiting") return "Nothing changes until the operator approves it.";
  if (state !== "approved") return reason ?? "";
  const first = opensAt ? `the round that opens on ${dayAndTime(opensAt)}` : "the first round that opens after this approval";
  return `${isByTrust && session.isOperator ? "By trust. " : ""}It counts from ${first}.`;
}

export function aboutProposal(proposal) {
  return facts(
    ["Sent", time(proposal.created_at)],
    ["Note", proposal.note && named(proposal.note)],
    ["Not approved at once", proposal.waits_because],
  );
}

async function show(summary, refresh) {
  const proposal = await get(proposalUrl(summary));
  const mayWithdraw = proposal.state === "waiting" && may("administer") && !session.isOperator;
  const submit = () => send("DELETE", proposalUrl(proposal)).finally(refresh);
  openDialog({
    title: `${STATES[proposal.state][1]} proposal`,
    content: h("div", { class: "changes" }, h("p", null, named(decisionInWords(proposal))), aboutProposal(proposal), changeTable(proposal.rows)),
    leave: "Close",
    ...(mayWithdraw && { verb: "Withdraw it", isDangerous: true, submit }),
  });
}

/** `review(proposal)` opens one that waits for the operator. */
export function proposalTable({ refresh, review = null, whenEmpty = null }) {
  const size = ({ site_count: sites, channel_count: channels }) =>
    [sites && count(sites, "site"), channels && count(channels, "channel")].filter(Boolean).join(" and ");
  const open = (one) => {
    const isToDecide = review && one.state === "waiting";
    const subject = session.isOperator ? one.participant : `${size(one)}, ${dayAndTime(one.created_at)}`;
    return actions(rowButton(isToDecide ? "Review" : "View", subject, acting(() => (isToDecide ? review(one) : show(one, refresh)))));
  };
  const state = (one) => [badge(...STATES[one.state]), one.state !== "waiting" && h("small", null, named(decisionInWords(one)))];
  const columns = [
    session.isOperator && { title: "From", value: (one) => one.participant, cell: (one) => participantLink(one.participant) },
    session.isOperator && { title: "Region", value: (one) => one.region, cell: (one) => regionLink(one.region) },
    { title: "For", cell: size },
    { title: "Sent", value: (one) => one.created_at, cell: (one) => time(one.created_at) },
    { title: "State", value: (one) => one.state, cell: state },
    { title: "", cell: open },
  ];
  return new Table({ label: "Proposals", columns, whenEmpty, pageSize: 8, search: (one) => [one.participant, one.region, one.state] });
}

/** Hidden while there are none. `onApproved` is called when one is approved while the page is open. */
export function ownProposals(signal, region, onApproved) {
  const table = proposalTable({ refresh: () => shown.refresh() });
  const whole = card("Your proposals", null, table.element);
  let waiting = new Set();

  function draw(rows) {
    if (rows.some((one) => one.state === "approved" && waiting.has(one.id))) onApproved();
    waiting = new Set(rows.filter((one) => one.state === "waiting").map((one) => one.id));
    table.show(rows);
    return rows.length > 0 && whole;
  }

  const shown = live(signal, () => getAll(path`/v1/regions/${region}/proposals`), draw, REFRESH_MS);
  return shown;
}
