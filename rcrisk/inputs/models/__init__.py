"""The text models of ETABS and SAP2000, read into one form."""
