"""BlueSky's scenarios: their commands, the routes that those build, and an autopilot to fly them."""
