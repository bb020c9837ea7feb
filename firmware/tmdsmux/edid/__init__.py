"""The EDID codec. It touches no hardware, and the host runs the same files.

decode.py reports what an EDID says. fit.py makes a new EDID from some displays' own, and lists its
stages. The other files serve those two.
"""
