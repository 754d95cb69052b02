"""`rcrisk design`: the bars that a beam needs for a moment, by TS 500."""
