"""Studies: a grid of settings and seeds, run in parallel and resumed after an interruption.

`study_file` reads what to run, `trials` runs one of them, `pools` runs many, `archive` keeps
each as it ends, and `tables` sums them up. The files in `ready/` repeat the paper's experiments.
"""
