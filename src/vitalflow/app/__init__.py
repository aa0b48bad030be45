"""The phone app: static pages around the studies' C, as WebAssembly."""
