"""What is on the ground, anywhere on Earth: coasts, lakes, rivers, borders and airports, from installed packages."""
