"""What the formats share: separated text, column names, and the spellings of numbers, times and cells."""
