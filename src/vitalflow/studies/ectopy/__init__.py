"""Extra beats in a long ECG: which beats are normal, supraventricular or ventricular."""
