"""What every reserving method may need: intervals, paired triangles, and the results of other functions."""
