"""Writes terrain.tif and zones.tif: an invented ridge with gullies, 1.2 by 0.8 km in 10 m pixels.

python examples/hillside/build_terrain.py
"""

from pathlib import Path

import numpy as np
import rasterio

PIXEL_M, NODATA = 10, 0

south_m, east_m = PIXEL_M * (np.mgrid[:80, :120] + 0.5)
crest_m = 330 + 60 * np.sin(east_m / 260)
ridge = np.exp(-(((south_m - crest_m) / 250) ** 2))
gullies = np.sin(east_m / 48 + south_m / 190) * ridge * (1 - ridge)
elevation_m = 400 + (140 + 0.06 * east_m) * ridge + 60 * gullies
zone = 1 + np.digitize(south_m + 0.35 * east_m, [450, 720])
elevation_m[np.hypot(east_m - 150, south_m - 800) < 90] = NODATA  # a lake

for name, values in (("terrain", elevation_m.astype("float32")), ("zones", zone.astype("uint8"))):
    with rasterio.open(
        Path(__file__).with_name(f"{name}.tif"),
        "w",
        driver="GTiff",
        height=values.shape[0],
        width=values.shape[1],
        count=1,
        dtype=values.dtype,
        nodata=NODATA,
        crs="EPSG:3826",  # Taiwan's grid
        transform=rasterio.Affine(PIXEL_M, 0, 285_000, 0, -PIXEL_M, 2_730_000),
        compress="deflate",
        predictor=3 if name == "terrain" else 1,
    ) as file:
        file.write(values, 1)
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION="Synthetic: this is no real hillside")
