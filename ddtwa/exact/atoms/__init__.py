"""What the master equation needs for atoms with `levels`: their bases, states, moments and sizes."""
