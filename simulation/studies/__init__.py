"""Many runs at once: exploring random faults, and counting near collisions."""
