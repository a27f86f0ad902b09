"""What water and shaking do to levees, slopes and lifelines."""
