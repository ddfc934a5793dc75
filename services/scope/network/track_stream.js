// The stream of tracks. EventSource cannot send a key, so it is read by hand.

import { send } from "./gateway.js";

const SILENT_AFTER_MS = 7000; // the gateway sends its status every 2 s
const SNAPSHOT_WAIT_MS = 3000;

export class TrackStream {
  isCurrent = false; // true from a snapshot until the stream is closed, breaks or falls silent
  #onTracks;
  #open = null;
  #heardAt = 0;

  // `onTracks` is given each message's data, and whether it is a snapshot.
  constructor(onTracks) {
    this.#onTracks = onTracks;
  }

  // Opens the stream if need be, and then waits a little for its snapshot.
  async keepOpen() {
    if (performance.now() > this.#heardAt + SILENT_AFTER_MS) this.close();
    if (this.#open) return;
    await new Promise((resume) => {
      setTimeout(resume, SNAPSHOT_WAIT_MS);
      this.#follow(resume).then(resume);
    });
  }

  close() {
    this.#open?.abort();
    [this.#open, this.isCurrent] = [null, false];
  }

  async #follow(onCurrent) {
    const { signal } = (this.#open = new AbortController());
    this.#heardAt = performance.now();
    try {
      const reader = (await send("v1/stream/tracks", { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
      for (let rest = "", part; !(part = await reader.read()).done && !signal.aborted;) {
        const messages = (rest + part.value).split("\n\n");
        [rest, this.#heardAt] = [messages.pop(), performance.now()];
        messages.forEach((message) => this.#take(message));
        if (this.isCurrent) onCurrent();
      }
    } catch {
      // A stream that breaks is treated like one that ends.
    }
    if (!signal.aborted) this.close();
  }

  #take(message) {
    const { event, data } = Object.fromEntries(message.split("\n").map((line) => line.split(/: (.*)/s, 2)));
    if (event !== "snapshot" && event !== "tracks") return;
    this.#onTracks(JSON.parse(data), event === "snapshot");
    this.isCurrent = true;
  }
}
