"""`rcrisk fit`: distributions from a mill's or a laboratory's measurements."""
