"""What applies to every request, whatever its route: checks, rate limits, the format of errors, and /docs."""
