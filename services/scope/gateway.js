// Talking to the gateway. `dabs up` prints a link with the key after a #, which is never sent or kept in the history.

function takeKeyFromLink() {
  const given = new URLSearchParams(location.hash.slice(1)).get("key");
  if (given) {
    sessionStorage.setItem("key", given);
    history.replaceState(null, "", location.pathname);
  }
  return given;
}
takeKeyFromLink();
addEventListener("hashchange", () => takeKeyFromLink() && location.reload());

export const key = sessionStorage.getItem("key") ?? "";
const authorization = /^[!-~]+$/.test(key) ? { Authorization: `Bearer ${key}` } : {};

export function useKey(another) {
  sessionStorage.setItem("key", another);
  location.reload();
}

export const pause = (seconds) => new Promise((resume) => setTimeout(resume, 1000 * seconds));

async function request(path, options = {}) {
  const response = await fetch(`v1/${path}`, { ...options, headers: { ...authorization, ...options.headers } });
  if (!response.ok) {
    throw Object.assign(new Error((await response.json()).detail), { status: response.status });
  }
  return response;
}

export const get = async (path) => (await request(path)).json();

export async function change(method, path, body) {
  if (!key) {
    throw new Error("This needs a key. Enter the one that `dabs up` printed, at the top right.");
  }
  return (await request(path, { method, body: JSON.stringify(body) })).json();
}

// EventSource cannot send a key, so the stream is read by hand. It is taken up again from where it broke.
export async function follow(path, onMessage) {
  const headers = {};
  for (; ; await pause(1)) {
    try {
      const reader = (await request(path, { headers })).body.pipeThrough(new TextDecoderStream()).getReader();
      for (let rest = "", part; !(part = await reader.read()).done;) {
        const messages = (rest + part.value).split("\n\n");
        rest = messages.pop();
        for (const message of messages) {
          const fields = Object.fromEntries(message.split("\n").map((line) => line.split(/: (.*)/s, 2)));
          if (fields.id) headers["Last-Event-ID"] = fields.id;
          if (fields.data) onMessage(fields.event, JSON.parse(fields.data));
        }
      }
    } catch {
      // The poll of the sensors says why, in the banner.
    }
  }
}
