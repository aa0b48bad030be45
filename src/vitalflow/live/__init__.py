"""The live page: sources -> analysis -> browser, on the same code and models as the batch commands."""
