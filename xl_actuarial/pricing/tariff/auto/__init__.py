"""The automatic tariff: smooth curves, shrunken levels and zones, under penalties chosen by cross-validation."""
