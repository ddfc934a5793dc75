// Says whether the picture is live, and tells of any other problem, a restart or a refused key.

import { hasKey } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { news } from "../network/watch.js";
import { byId, setText, showText } from "../page/dom.js";
import { changed } from "../page/signals.js";

const BANNERS = {
  connecting: () => "Connecting to the gateway…",
  lost: () => "STALE: the gateway does not answer.",
  locked: () => "This gateway shows nothing without a key. Paste one into the Key box.",
  refused: () => `STALE: ${picture.troubleCause}.`,
  silent: () => "STALE: no sensor is reporting.",
  old: () => `STALE. ${picture.troubleCause}`,
  no_stream: () => "STALE: the tracks have stopped coming.",
};

function noticeText() {
  if (news.hasRestarted) {
    const request = news.isKeyRefused ? " The old key no longer works: paste the new one to make changes." : "";
    return `The network restarted. This is the new run.${request}`;
  }
  return news.isKeyRefused && !hasKey() && "That key is wrong, or revoked. Paste another to make changes.";
}

// Returns whether there was a notice to close.
export function closeNotice() {
  const wasOpen = !byId("notice").hidden;
  Object.assign(news, { hasRestarted: false, isKeyRefused: false });
  changed.send();
  return wasOpen;
}

changed.listen(() => {
  const { trouble, clock, about } = picture;
  const hasNotBegun = trouble === "silent" && clock.paused && clock.time_s === 0;
  showText(byId("banner"), hasNotBegun ? "Paused at the start. Press Run or Step." : BANNERS[trouble]?.());
  showText(byId("problems"), picture.isHeard && picture.problems.map((each) => each.cause).join(" "));
  const state = trouble && !hasNotBegun ? "stale" : clock.paused ? "paused" : "live";
  document.body.dataset.state = state;
  setText(byId("state"), state);
  setText(byId("notice-text"), noticeText() || "");
  byId("notice").hidden = !noticeText();
  setText(byId("scenario"), about.scenario ?? "");
  document.title = [state === "stale" && "STALE", about.scenario, "DABS scope"].filter(Boolean).join(" · ");
});
byId("notice-close").onclick = closeNotice;
