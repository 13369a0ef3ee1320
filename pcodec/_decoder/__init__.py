"""From a container to samples. Nothing here imports a segmenter or a search."""
