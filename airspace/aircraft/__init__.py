"""What is aboard: transponders, the cockpit's displays, and the pilot who acts on them."""
