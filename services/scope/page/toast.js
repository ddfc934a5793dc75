// The result of the user's last action. An error stays until it is closed or replaced.

import { byId } from "./dom.js";

const SHOWN_MS = 10_000;
let timer;

export function toast(text, { isError = false } = {}) {
  byId("toast-text").textContent = text;
  Object.assign(byId("toast"), { hidden: false, className: isError ? "error" : "" });
  clearTimeout(timer);
  if (!isError) timer = setTimeout(closeToast, SHOWN_MS);
}

// Returns whether there was one to close.
export function closeToast() {
  const wasOpen = !byId("toast").hidden;
  byId("toast").hidden = true;
  return wasOpen;
}

byId("toast-close").onclick = closeToast;
