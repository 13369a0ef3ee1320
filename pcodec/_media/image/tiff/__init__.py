"""TIFF, through tifffile. `tags` and `parts` import no image library."""
