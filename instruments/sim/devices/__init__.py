"""One simulator a model. Each reproduces its instrument's hazards, and rejects unknown commands."""
