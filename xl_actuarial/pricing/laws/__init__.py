"""Laws of claim costs and counts, and how well they fit."""
