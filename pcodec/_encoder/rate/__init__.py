"""Rate control: predict a setting from sketches, encode with it, measure, and correct."""
