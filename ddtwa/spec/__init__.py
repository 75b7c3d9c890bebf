"""From YAML and data files to validated specs, sweep points and problems."""
