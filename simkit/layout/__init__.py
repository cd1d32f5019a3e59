"""A network as numbered tables: the form in which both engines take it."""
