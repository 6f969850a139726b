"""Users' tables, rasters, shapes and networks, for `--data` and for references alike."""
