"""Tables as people save them, in CSV or Excel: members, laboratory tests and mill results."""
