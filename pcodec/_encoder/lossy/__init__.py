"""One trial: a block, coded at one setting and measured as a decoder will give it back."""
