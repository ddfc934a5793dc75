"""What surrounds the sites: their radios, the faults that strike them, and the fast-time driver."""
