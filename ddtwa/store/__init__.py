"""Results on disk: the shards that jobs write, and the NetCDF dataset of a sweep."""
