"""Plots, as the JSON that plotly.js draws. Series differ in dash, marker or hatch, not only hue."""

from forecaster.reports.figures.chart import Guide, chart
from forecaster.reports.figures.hydrograph import Doubted, Fan, Rain, hydrograph, hyetograph
from forecaster.reports.figures.parts import Bars, Figure, Json, Line, Points
from forecaster.reports.figures.profile import Crest, long_profile

__all__ = [
    "Bars",
    "Crest",
    "Doubted",
    "Fan",
    "Figure",
    "Guide",
    "Json",
    "Line",
    "Points",
    "Rain",
    "chart",
    "hydrograph",
    "hyetograph",
    "long_profile",
]
