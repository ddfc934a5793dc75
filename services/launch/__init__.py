"""`dabs up`: starting every process of a network on this machine, and stopping them together."""
