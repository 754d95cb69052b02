"""`rcrisk reliability`: the probability of a limit state, and the factor that meets a target.

Start at `run.py`. The terms *margin*, *response*, *factor* and *facts* are defined in
`limit_states/limit_state.py`.
"""
