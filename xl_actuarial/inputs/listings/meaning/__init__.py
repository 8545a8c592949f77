"""What the rows of a listing mean, beyond plain dates and amounts: their period, type, sign and currency."""
