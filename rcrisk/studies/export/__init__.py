"""`rcrisk export`: a fibre section for OpenSeesPy, or a plastic hinge for ETABS and SAP2000."""
