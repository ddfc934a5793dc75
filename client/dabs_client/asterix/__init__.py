"""A decoder for the target reports of ASTERIX category 048, and the radars' positions in category 034."""
