"""What sensors and the gateway send each other over the ground network, and the MQTT topics that carry it."""
