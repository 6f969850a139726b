"""The defaults and bounds of a run, which the commands and the API share."""

SECONDS = 1800
MEGABYTES = 4096
MOST_SEEDS = 100_000
# Every target's generator takes a seed of this size.
LARGEST_SEED = 2**31 - 1
