"""What a fitted model says, and how well it fits."""
