"""The gateway: what ATC facilities talk to. `process.serve` is the way in."""
