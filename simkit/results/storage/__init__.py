"""Results as files: versioned plain data, and tables for spreadsheets."""
