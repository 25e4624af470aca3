# Used unless --workflow-profile names another.
rerun-incomplete: true
# Without `code`, which goes by a script's date: each rule has a hash of its code among its params.
rerun-triggers: [mtime, params, input, software-env]
scheduler: greedy  # every job takes one core, so there is nothing to optimise
quiet: [host]
