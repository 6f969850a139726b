"""The small process that confines one job, holds it to its limits and ends all of it.

It starts once for every job, so it uses relative imports and only the lightest modules of the
standard library: no pathlib, typing, dataclasses or json.
"""
