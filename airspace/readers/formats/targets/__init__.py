"""What ASTERIX says of aircraft: a module for each kind of report, and the joining of reports into tracks."""
