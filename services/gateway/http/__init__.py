"""What applies to every request, whatever its route: checks, rate limits, and the format of errors."""
