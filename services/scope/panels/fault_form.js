// The form that injects a fault. It is built from the gateway's OpenAPI document, and so offers every kind there is.

import { causeOf, change, get } from "../network/gateway.js";
import { picture } from "../network/picture.js";
import { onSubmit } from "../page/actions.js";
import { choices } from "../page/choices.js";
import { byId, element, showText, valuesOf } from "../page/dom.js";
import { changed, restarted } from "../page/signals.js";
import { capital, clock, faultInWords, nameAndUnit, words } from "../page/words.js";
import { onceTheClockRuns } from "./sensors.js";

const LABELS = { for_s: "Duration", at_s: "Start at" };
const IF_BLANK = { for_s: "until ended", at_s: "now" };

const [form, kinds] = [byId("inject"), byId("inject").elements.kind];
let schema = null; // the keys of a fault, by name
let sitesOffered = "";

const siteNames = () => [...picture.sensors.keys(), ...picture.stations.keys()];

async function readSchema() {
  const { paths, components } = await get("openapi.json", { patience_s: 30 });
  const resolved = (node) => components.schemas[node.$ref.split("/").at(-1)];
  const { properties } = resolved(paths["/v1/faults"].post.requestBody.content["application/json"].schema);
  kinds.replaceChildren(
    kinds.options[0],
    ...resolved(properties.kind).enum.map((each) => new Option(capital(words(each)), each)),
  );
  return properties;
}

function showFields() {
  const { needs = [], takes = [] } = schema?.kind["x-keys"][kinds.value] ?? {};
  const keys = kinds.value ? [...needs, ...takes, "for_s", "at_s"] : [];
  byId("fault-keys").replaceChildren(...keys.map((key) => fieldFor(key, needs.includes(key))));
}

function fieldFor(key, isNeeded) {
  const [rule, [name, unit]] = [schema[key].anyOf?.[0] ?? schema[key], nameAndUnit(key)];
  if (key === "sites") return sitesField(isNeeded);
  const label = element("label", LABELS[key] ?? capital(name), rule.type === "boolean" ? "tick" : "");
  const control = key === "site" ? choiceOf(siteNames(), isNeeded) : inputFor(rule, isNeeded);
  Object.assign(control, { name: key, required: isNeeded, title: schema[key].description ?? "" });
  if (key in IF_BLANK) control.placeholder = IF_BLANK[key];
  label.append(element("small", unit ?? ""), control);
  return label;
}

function choiceOf(names, isNeeded) {
  const select = element("select");
  select.append(new Option(isNeeded ? "Choose…" : "all", ""), ...names.map((name) => new Option(name)));
  return select;
}

function inputFor(rule, isNeeded) {
  if (rule.enum) return choiceOf(rule.enum, isNeeded);
  const type = { number: "number", integer: "number", boolean: "checkbox" }[rule.type] ?? "text";
  const [least, most] = [rule.minimum ?? rule.exclusiveMinimum, rule.maximum];
  const placeholder = least !== undefined && most !== undefined ? `${least} to ${most}` : isNeeded ? "" : "optional";
  return Object.assign(element("input"), { type, step: "any", placeholder });
}

// The order of the sites matters to a one-way cut, so they are sent in the order in which they were ticked.
function sitesField(isNeeded) {
  const group = element("fieldset", "", "whole");
  group.append(element("legend", isNeeded ? "Sites, in the order ticked" : "Sites (all, if none is ticked)"));
  for (const value of [...siteNames(), "ATC"]) {
    const [label, box] = [
      element("label", value, "tick"),
      Object.assign(element("input"), { type: "checkbox", value }),
    ];
    box.onchange = (event) => (box.dataset.tickedAt = event.timeStamp);
    label.append(box);
    group.append(label);
  }
  return group;
}

function tickedSites() {
  const boxes = [...form.querySelectorAll("fieldset :checked")];
  return boxes.sort((one, other) => one.dataset.tickedAt - other.dataset.tickedAt).map((box) => box.value);
}

function clear() {
  form.reset();
  showFields();
}

kinds.onchange = showFields;
onSubmit(form, async () => {
  const sites = tickedSites();
  const fault = await change("POST", "v1/faults", { ...valuesOf(form), ...(sites.length && { sites }) });
  clear();
  if (fault.state === "waiting") return `Due at ${clock(fault.at_s)}: ${faultInWords(fault)}.`;
  return `Injected: ${faultInWords(fault)}.${onceTheClockRuns()}`;
});

// The gateway takes a moment to write its document, so it is asked for only once the form is in view.
let isReading = false;
changed.listen(async () => {
  const sites = siteNames().join();
  if (sites && sites !== sitesOffered) showFields();
  sitesOffered = sites || sitesOffered;
  if (schema || isReading || choices.tab !== "faults" || picture.trouble === "lost") return;
  isReading = true;
  try {
    schema = await readSchema();
    showText(byId("no-kinds"), "");
  } catch (error) {
    showText(byId("no-kinds"), `The kinds of fault are unknown: ${causeOf(error)}.`);
  }
  isReading = false;
});
restarted.listen(() => {
  schema = null;
  clear();
});
