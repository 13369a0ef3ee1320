"""Rate control: predict, encode, measure, correct. docs/algorithms.md describes it."""
