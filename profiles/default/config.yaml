# The options of every local run. profiles/default in the root is a copy, for the Snakefile there.
cores: all
rerun-incomplete: true
nolock: true  # the workflow takes a lock of its own, which a killed run does not leave behind
scheduler: greedy
resources: [downloads=2]  # data sets at a time, each on up to eight connections
