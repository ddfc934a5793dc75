"""What a set of sites covers, as areas and as a share of the flying, with no network running."""
