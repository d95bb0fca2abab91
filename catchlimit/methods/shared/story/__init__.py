"""Where a stock has been, and the charts that draw a projection on from there."""
