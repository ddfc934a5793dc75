"""What goes over the air: timing, pulses, parity, codes and message fields, and a folder for each link protocol."""
