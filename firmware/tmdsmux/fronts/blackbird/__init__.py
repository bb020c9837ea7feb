"""The Monoprice Blackbird matrix protocol, for any transport. These modules are loaded for a job.

A control port keeps hold of those that it uses.
"""
