"""The colour of each label, in every plot and report."""

from vitalflow.drawing.plots import BLUE, GREEN, GREY, RED

LABEL_COLOURS = {"N": BLUE, "S": GREEN, "V": RED, "Q": GREY}
