"""`dabs replay`: sending recorded ASTERIX by UDP, at the pace at which it was recorded."""
