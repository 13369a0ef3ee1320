"""The fuzzer of the decoder."""
