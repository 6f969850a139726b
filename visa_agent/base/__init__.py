"""What every other package stands on: errors, files, decoding, the run folder and progress."""
