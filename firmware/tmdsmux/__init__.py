"""HDMI/DVI switch controller. Imports nothing, so that a driver can be used alone."""

__version__ = "1.3.0"
