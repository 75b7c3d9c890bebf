"""The building blocks of a spec's schema: a strict base class, and numbers as people write them."""
