"""The demo's stand-ins for PTB-XL and the other hospitals."""

from vitalflow.datasets.simulate.clinic import simulate_hospital, simulate_ptbxl

SIMULATORS = {"ptb-xl": simulate_ptbxl, "chapman": simulate_hospital, "cpsc2018": simulate_hospital}
