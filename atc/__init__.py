"""The facilities' side of the network, without I/O: what the gateway makes of the sensors' messages."""
