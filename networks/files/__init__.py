"""Model files: YAML, JSON, workbooks and tables, and those of stockpyl."""
