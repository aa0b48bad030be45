# Which run dvc.yaml versions. For the demo: simulated, data/demo and results/demo.
mode: real
data: data
results: results
