"""ATC's end of the data link: it follows each uplink to its outcome, and stores downlinks. Start at `data_link`."""
