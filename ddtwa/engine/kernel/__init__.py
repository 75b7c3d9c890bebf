"""The compiled part of the engine. It allocates nothing and holds no lock, so threads run it side by side."""
