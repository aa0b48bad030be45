"""The names of the methods that are fitted. The rules read them too, so this module imports nothing."""

METHODS = ("default", "with_baseline", "svm", "fuzzy_knn", "three_hrv_numbers", "intervals_with_baseline")
