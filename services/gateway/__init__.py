"""The gateway: the service that ATC facilities talk to. Start at `process.serve`."""
