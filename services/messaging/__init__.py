"""MQTT: the ground network's bus, the simulation's own bus, and the connections and accounts under both."""
