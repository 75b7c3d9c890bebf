"""All that serves or overrides Snakemake."""
