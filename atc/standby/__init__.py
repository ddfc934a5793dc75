"""What lets one gateway take over from another: the election, and what the next gateway needs to know."""
