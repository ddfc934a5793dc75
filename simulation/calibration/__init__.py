"""`dabs calibrate`: measuring the radars of a recording from their plots, and making sites that behave like them."""
