"""What every request meets, whatever its route: checks, rate limits, and the form of errors."""
