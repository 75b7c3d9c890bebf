# yaml-language-server: $schema=schema.json
# The workflow's defaults. README.md in this folder lists every key.

preset: full # quick runs the same rules at small sizes, into results/quick/ and figures/quick/
paper: true # false leaves out the figures in config/paper/

# Each entry, a spec or the path of one, gives results/NAME.nc and figures/NAME.png.
sweeps: {}
