"""From the gross reserve to the filed one: handling costs, reinsurance, Solvency II and IFRS 17."""
