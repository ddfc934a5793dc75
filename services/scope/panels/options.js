// The Display panel's filters and options, and the count of the tracks that pass them.

import { filtered } from "../map/marks.js";
import { picture } from "../network/picture.js";
import { DEFAULT_OPTIONS, choices, choose } from "../page/choices.js";
import { byId, setText } from "../page/dom.js";
import { changed } from "../page/signals.js";
import { figure } from "../page/words.js";

const form = byId("options");
const propertyOf = (control) => (control.type === "checkbox" ? "checked" : "value");

form.oninput = ({ target }) => choose({ options: { ...choices.options, [target.name]: target[propertyOf(target)] } });
form.onsubmit = (event) => event.preventDefault();
byId("reset-options").onclick = () => choose({ options: { ...DEFAULT_OPTIONS } });

changed.listen(() => {
  for (const [name, value] of Object.entries(choices.options)) {
    const control = form.elements[name];
    if (control[propertyOf(control)] !== value) control[propertyOf(control)] = value;
  }
  const [all, shown] = [picture.tracks.size, filtered().tracks.length];
  const count = `${figure(all)} ${all === 1 ? "track" : "tracks"}`;
  setText(byId("count"), shown < all ? `${figure(shown)} of ${count}: filtered` : count);
  byId("count").classList.toggle("alert", shown < all);
});
