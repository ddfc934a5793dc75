"""The radio path between a site and the sky: the beam, signal strength, fruit and garble. Start at `link`."""
