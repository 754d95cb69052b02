"""Tables, figures and sentences that the pages of several commands have."""
