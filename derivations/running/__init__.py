"""Judging claims: from a statement to a verdict.

`verification` judges many claims and `judging` one. `links` and `checks` choose what to ask about a
lone claim and about a check of a derivation, `questions` asks it, and `two_routes` answers it, in
the caller's process or in one of the workers of the `pool`. `grounds` names what a pass rests on.
"""
