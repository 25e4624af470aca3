"""What the Snakefile and its scripts need: file names, fingerprints, logs."""
