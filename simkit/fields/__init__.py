"""What every model type and setting is made of: frozen, validated data and its numbers."""
