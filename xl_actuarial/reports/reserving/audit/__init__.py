"""The usual methods as plain formulas that an auditor can trace."""
