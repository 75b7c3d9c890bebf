"""The keys of a spec, as classes that validate them."""
