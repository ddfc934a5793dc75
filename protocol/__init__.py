"""What every part of the system agrees on: units, coordinates, radio frames and ground messages."""
