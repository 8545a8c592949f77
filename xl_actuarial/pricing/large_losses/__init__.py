"""Where large losses begin, their law, and how to charge for them."""
