"""The EDID codec. It touches no hardware, and the host runs the same files.

decode.py reports what an EDID says. fit.py makes a *fitted* EDID, which offers only what some
displays all take, up to a given pixel clock. The other files serve those two.
"""
