"""Ordinary mistakes in policies and claims that change a premium. Each check returns warnings and changes nothing."""
