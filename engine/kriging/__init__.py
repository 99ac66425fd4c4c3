"""Kriging with observation errors, fitted by maximum likelihood and chosen by AIC."""
