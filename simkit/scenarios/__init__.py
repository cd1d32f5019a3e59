"""Random inputs, drawn outside the engines so that both see the same."""
