"""From a spec to the jobs that compute it, and from their output to a dataset."""
