"""What comes back: tables that print, plot and save."""
