"""Bytes to readings: payload formats and tables."""
