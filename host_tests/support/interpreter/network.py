"""`network` with no radio, for the unix port and the emulator."""

STA_IF = 0


class WLAN:
    def __init__(self, interface):
        self._active = self._connected = False

    def active(self, on):
        self._active = on

    def connect(self, ssid, key):
        self._connected = self._active

    def isconnected(self):
        return self._connected
