"""The xl-actuarial command."""
