"""From a spec to its dataset: plan the tasks, compute their shards, merge those and label the result."""
