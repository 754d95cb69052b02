"""Rules of the design codes and published formulas: plain arithmetic on nominal values."""
