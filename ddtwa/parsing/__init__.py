"""What sections of a spec are made of: a strict base class, and numbers as people write them."""
