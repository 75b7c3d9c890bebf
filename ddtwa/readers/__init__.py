"""Users' data files, in any format, as checked arrays."""
