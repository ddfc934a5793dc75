// Controls that change the network. Each acts once, however it is pressed, and always says what came of it.

import { hasKey } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { refresh } from "../network/watch.js";
import { closeToast, toast } from "./toast.js";
import { refusalInWords } from "./words.js";

// `work` makes the requests, and returns what to tell the user.
export function onPress(button, work) {
  ignoreRepeats(button);
  button.addEventListener("click", () => act(button, work));
}

export function onSubmit(form, work) {
  const button = form.querySelector("button:not([type=button])");
  ignoreRepeats(button);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act(button, work, form);
  });
  form.addEventListener("input", ({ target }) => (target.ariaInvalid = null));
}

// The answer may come between the two clicks of a double click, and turn Fail into Restore.
function ignoreRepeats(button) {
  button.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
  button.addEventListener("click", (event) => {
    if (event.detail < 2) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  });
}

export async function act(control, work, form = null) {
  if (control.ariaBusy) return;
  if (picture.trouble === "lost") return toast("Not sent: the gateway does not answer.", { isError: true });
  if (!hasKey()) {
    return toast("This needs a key. Paste the one that dabs up printed into the Key box.", { isError: true });
  }
  control.ariaBusy = "true";
  closeToast();
  try {
    const outcome = await work();
    if (outcome) toast(outcome);
    await refresh();
  } catch (error) {
    toast(explain(error, form), { isError: true });
    refresh();
  } finally {
    control.ariaBusy = null;
  }
}

function explain(error, form) {
  if (error.status === 0)
    return "The gateway did not answer, so this may not have been done. Check before you repeat it.";
  const fieldNamed = (key) => form?.querySelector(`[name="${key}"]`);
  const culprit = fieldNamed(error.message.match(/^The field "(\w+)/)?.[1]);
  if (culprit) culprit.ariaInvalid = "true";
  return refusalInWords(error.message, (key) => {
    const field = fieldNamed(key);
    return field?.ariaLabel ?? field?.labels[0].firstChild.textContent;
  });
}
