"""Keeping finished work on disk, so that a run that was cut short can go on."""
