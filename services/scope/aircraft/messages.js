// Messages to and from the selected aircraft. Each aircraft has a draft of its own.

import { causeOf, change, getAll } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { onSubmit } from "../page/actions.js";
import { choices } from "../page/choices.js";
import { byId, showLines } from "../page/dom.js";
import { changed, polled, reselected, restarted } from "../page/signals.js";
import { clock, words } from "../page/words.js";
import { callableAddress } from "./facts.js";

const SHOWN = 30;

const { text: box, acknowledge } = byId("send").elements;
// By address: { text, key }. The key goes with each attempt, so that repeating an unanswered one sends no second copy.
const drafts = new Map();
let lines = [];

function keepDraft() {
  drafts.set(choices.selected, { text: box.value, key: crypto.getRandomValues(new Uint32Array(4)).join("-") });
}

function showDraft() {
  Object.assign(box, { value: drafts.get(choices.selected)?.text ?? "", ariaInvalid: null });
}

const contentOf = (uplink) => uplink.text ?? uplink.hex ?? words(uplink.format);

// The gateway names the question that is in the way by its id, which the page does not show.
function reasonOf({ reason }, uplinks) {
  return reason?.replace(/(?<=answer to )\S+$/, (id) => {
    const ahead = uplinks.find((each) => each.id === id);
    return ahead ? `“${contentOf(ahead)}”` : "an earlier message";
  });
}

function linesOf(uplinks, downlinks) {
  const sent = uplinks.map((each) => {
    const outcome = [each.state, each.answer && words(each.answer), reasonOf(each, uplinks)].filter(Boolean).join(", ");
    return [each.accepted_s, `↑ ${contentOf(each)} [${outcome}]`];
  });
  const received = downlinks
    .filter((each) => !each.uplink_id)
    .map((each) => [each.time_s, `↓ ${each.text ?? words(each.kind)}`]);
  const newestFirst = [...sent, ...received].sort((one, other) => one[0] - other[0]).reverse();
  return newestFirst.slice(0, SHOWN).map(([time_s, text]) => [`${clock(time_s)} ${text}`]);
}

byId("send").addEventListener("input", keepDraft);
onSubmit(byId("send"), async () => {
  const [address, draft] = [choices.selected, drafts.get(choices.selected)];
  const message = { address, text: box.value, acknowledge: acknowledge.checked };
  await change("POST", "v1/uplinks", message, { headers: draft ? { "Idempotency-Key": draft.key } : {} });
  if (drafts.get(address) === draft) drafts.delete(address);
  showDraft();
  return `The message to ${picture.nameOf(address)} is accepted.`;
});

restarted.listen(() => drafts.clear());
reselected.listen(() => {
  lines = [];
  showDraft();
});
polled.listen(async () => {
  const address = callableAddress();
  if (!address) return;
  const read = await Promise.all(["uplinks", "downlinks"].map((name) => getAll(name, `address=${address}`))).then(
    ([[uplinks], [downlinks]]) => linesOf(uplinks, downlinks),
    (error) => [[`Its messages are unknown: ${causeOf(error)}.`, "alert"]],
  );
  if (address === choices.selected) lines = read;
});
changed.listen(() => showLines(byId("messages"), lines));
