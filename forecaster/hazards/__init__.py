"""What the hour's ensemble means for levees, slopes and assets."""
