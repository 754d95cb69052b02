"""The five checks of capacity design, as formulas. `reliability` and `building` both call these.

Each file has two halves. `demand` is what really acts on a member once the hinges have formed,
for any number of samples, in NumPy or in JAX. `code_check` is the designer's own check of the
same thing, with drawn sizes and design strengths. Units are mm, MPa, kN and kNm.
"""
