"""The statistical toolkit for pricing, one method per file."""
