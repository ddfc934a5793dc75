"""Everything that does I/O: the command line, the launcher, MQTT, and the processes of the live network."""
