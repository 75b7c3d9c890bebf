"""From YAML files, Python data and stored results to specs, and from a spec to the points of its sweep."""
