"""`krylov-pls watch`: each file that appears in a folder becomes rows of a CSV, exactly once.

`folder` says which files are whole. A file's rows are first made durable in the `journal`, which
is the one record of what is done. `tables` then copies them into the CSV, whenever it can.
"""
