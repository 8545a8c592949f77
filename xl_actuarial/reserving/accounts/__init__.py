"""From a reserve to the accounts: cash flows, discounting, margins and movements."""
