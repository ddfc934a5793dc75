// The Key box. `dabs up` prints a link with the key after a #, which is never sent, and is taken out of the address.

import { currentKey, useKey } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { news, refresh } from "../network/watch.js";
import { byId, setText } from "../page/dom.js";
import { changed } from "../page/signals.js";

const TYPING_PAUSE_MS = 600;

const box = byId("key").elements.key;
let timer;

// Takes a key alone, or in the link or the header that `dabs up` printed.
function take(text) {
  clearTimeout(timer);
  const key = text.match(/(?:#key=|Bearer )([^\s"'&]+)/)?.[1] ?? text.trim();
  if (key === currentKey()) return;
  const canBeSent = /^[ -~]*$/.test(key);
  useKey(canBeSent ? key : "");
  Object.assign(news, { hasRestarted: false, isKeyRefused: !canBeSent });
  refresh();
}

function takeFromLink() {
  const link = new URLSearchParams(location.hash.slice(1));
  if (!link.has("key")) return;
  take((box.value = link.get("key")));
  link.delete("key");
  history.replaceState(null, "", link.size ? `#${link}` : location.pathname);
}

box.value = currentKey();
box.onfocus = () => box.select();
box.oninput = ({ inputType }) => {
  clearTimeout(timer);
  timer = setTimeout(() => take(box.value), inputType === "insertFromPaste" ? 0 : TYPING_PAUSE_MS);
};
byId("key").onsubmit = (event) => {
  event.preventDefault();
  take(box.value);
};
addEventListener("hashchange", takeFromLink);
takeFromLink();

changed.listen(() => {
  const { is_operator, facility } = currentKey() ? picture.about : {};
  setText(byId("holder"), is_operator ? "operator" : (facility ?? "view only"));
  box.ariaInvalid = news.isKeyRefused || null;
  if (news.isKeyRefused && document.activeElement !== box) box.value = "";
});
