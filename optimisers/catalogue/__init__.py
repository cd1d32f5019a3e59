"""One model as a template for every item of a catalogue."""
