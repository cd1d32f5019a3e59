"""Models as plain, frozen, validated data."""
