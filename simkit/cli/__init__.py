"""The simkit command. Nothing imports it."""
