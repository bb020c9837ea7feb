"""Chip models, written from the datasheets. They share no constants with the drivers."""
