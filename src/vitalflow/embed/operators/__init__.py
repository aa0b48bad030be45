"""Each family of TFLite operators, as calls of the kernels in firmware/kernels."""
