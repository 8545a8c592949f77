"""Model 2: bounded methods, with weights and a range learnt from real run-off."""
