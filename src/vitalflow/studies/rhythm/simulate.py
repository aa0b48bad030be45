"""The demo's stand-ins for the rhythm study's data sets."""

from vitalflow.datasets.simulate._rhythms import FS as FS
from vitalflow.datasets.simulate._rhythms import simulate_cinc as simulate_cinc
from vitalflow.datasets.simulate._rhythms import simulate_nstdb as simulate_nstdb
from vitalflow.datasets.simulate._rhythms import simulate_rhythm as simulate_rhythm
from vitalflow.datasets.simulate.cardiorespiratory import simulate_wfdb_study
from vitalflow.datasets.simulate.clinic import simulate_hospital, simulate_ptbxl

SIMULATORS = {
    "cinc2017": simulate_cinc,
    "ptb-xl": simulate_ptbxl,
    "nstdb": simulate_nstdb,
    "chapman": simulate_hospital,
    "mitdb": simulate_wfdb_study,
}
