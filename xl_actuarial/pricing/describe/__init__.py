"""Tables, tests of association and smoothing, to look at data before modelling it."""
