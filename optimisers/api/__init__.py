"""The searches that users call, each in a file of its name."""
