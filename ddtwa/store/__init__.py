"""Results on disk: the shards that jobs write, and the NetCDF dataset of a sweep."""

import os

# Many cluster file systems have no locks, and a file that appears by renaming needs none.
# HDF5 reads this once, when netCDF4 is imported.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
