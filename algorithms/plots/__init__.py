"""Figures for plots and reports. matplotlib is imported only when one is drawn."""
