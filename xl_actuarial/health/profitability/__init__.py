"""Pure premiums and loss ratios of a health portfolio, from its members and claims."""
