"""One site, assembled from its sensor, its network management and its IPC. Start at `logic`."""
