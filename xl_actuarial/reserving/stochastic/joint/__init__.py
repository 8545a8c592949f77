"""Models that fit several triangles at once, with the error of the whole."""
