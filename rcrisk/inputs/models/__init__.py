"""Reading the text models of ETABS and SAP2000, both made by CSI, into one `Model`.

Start with `read_model` in `opening.py`. `model.py` has the records that both readers fill in.
"""
