"""The stages of a search: evolve, climb and race, and the plans that put them together."""
