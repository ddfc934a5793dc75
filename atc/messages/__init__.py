"""ATC's end of the data link: uplinks seen through to their end, and downlinks stored. Start at `data_link`."""
