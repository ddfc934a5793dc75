// Requests to the gateway, and the key that they carry. The key is kept for this tab only.

const PATIENCE_S = 5;

// A request that failed. Its status is 0 if there was no answer.
class RequestError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const currentKey = () => sessionStorage.getItem("key") ?? "";
export const hasKey = () => currentKey() !== "";
export const useKey = (key) => sessionStorage.setItem("key", key);

export function send(path, options) {
  const authorization = hasKey() ? { Authorization: `Bearer ${currentKey()}` } : {};
  return fetch(path, { ...options, headers: { ...authorization, ...options.headers } });
}

// Returns the answer's text. A frozen gateway accepts a connection and says nothing, so every request has a time limit.
export async function request(path, { patience_s = PATIENCE_S, ...options } = {}) {
  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(), 1000 * patience_s);
  let response, text;
  try {
    response = await send(path, { ...options, signal: limit.signal });
    text = await response.text();
  } catch {
    throw new RequestError(0, "the gateway does not answer");
  } finally {
    clearTimeout(timer);
  }
  if (response.ok) return text;
  const isProblem = response.headers.get("Content-Type")?.includes("problem+json");
  throw new RequestError(response.status, isProblem ? JSON.parse(text).detail : `the answer was ${response.status}`);
}

export const get = async (path, options) => JSON.parse(await request(path, options));

export function change(method, path, body, options = {}) {
  return get(path, { method, body: JSON.stringify(body), ...options });
}

// Reads every page of a list, from the entry after `after`. Returns [entries, where to go on from].
export async function getAll(name, query, after = 0) {
  const [entries, limit] = [[], 1000];
  for (;;) {
    const page = await get(`v1/${name}?${query}&limit=${limit}&after=${after}`);
    entries.push(...page[name]);
    after = page.next;
    if (page[name].length < limit) return [entries, after];
  }
}

// Says why something could not be read, as the end of a sentence.
export function causeOf(error) {
  return error.message
    .replace(/^Nothing was done: |\.$/g, "")
    .replaceAll("_", " ")
    .replace(/^Th/, "th");
}
