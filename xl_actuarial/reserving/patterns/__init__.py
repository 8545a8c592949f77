"""Development patterns: link ratios, their averages, and tails."""
