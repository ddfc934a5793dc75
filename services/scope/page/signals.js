// How the parts of the page tell each other that something has changed.

class Signal {
  #listeners = [];

  listen(listener) {
    this.#listeners.push(listener);
  }

  // The promise is kept once every listener has finished.
  send(...details) {
    return Promise.all(this.#listeners.map((listener) => listener(...details)));
  }
}

export const restarted = new Signal(); // another run has begun: forget everything about the last
export const connected = new Signal(); // the first news of a run, or the first with another key, has been read
export const polled = new Signal(); // the gateway is answering: read whatever else you need from it
export const changed = new Signal(); // the picture or the user's choices have changed: show them
export const reselected = new Signal(); // another aircraft is selected, or none
export const moved = new Signal(); // the map has been panned, zoomed or resized
