"""The models, baselines, timers and tables that several benchmarks use."""
