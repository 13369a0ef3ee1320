"""What the bytes buy: errors measured on decoded samples, curves, plots and the page."""
