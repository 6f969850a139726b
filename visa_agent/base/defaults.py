"""The defaults and bounds that the commands and their stages share."""

TARGET = "python"
SPEC_ROUNDS = 6
CODE_ROUNDS = 4
REPLY_TOKENS = 64_000
SEEDS = 10
AGREEMENT_BUDGET = "10min"
SECONDS = 1800
STRENGTH_SECONDS = 3600
SAMPLE_SECONDS = 20
"""For the sample of planted faults that `reproduce` tries."""
MEGABYTES = 4096
MOST_SEEDS = 100_000
# Every target's generator takes a seed of this size.
LARGEST_SEED = 2**31 - 1
