"""The formulas of the five capacity-design checks, which `reliability` and `building` both call.

The checks are of shear in beams, columns, walls and joints, and of strong columns against weak
beams. Each gives two answers:

- `demand` is the force or moment that really acts once the plastic hinges have formed. It takes
  one value or an array of samples, in NumPy or in JAX.
- `code_check` is the design code's check of the same thing, at nominal sizes and design strengths.

M_p is the real peak moment of a hinge, and M_r the code's design moment. Sway is the sideways
movement of the frame in an earthquake. Units are mm, MPa, kN and kNm.
"""
