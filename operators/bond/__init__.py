"""The buttons for a bond and its joints."""
