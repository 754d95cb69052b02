"""Reading, checking and changing a config, which is the YAML or JSON file that defines a study.

Start with `loading.py`. `overrides.py` has the rules by which a config is changed.

Four terms recur:

- A *document* is a config's unchecked data, with the place where each key was written.
- A *place* is the text with which an error message starts, such as `beam.yaml, line 4`.
- A *short form* is one text in place of a block: `concrete: C30` for `concrete: {class: C30}`.
- A *folded* name has no case, accents or separators, so `f_ck` and `Fck` both fold to `fck`.
"""
